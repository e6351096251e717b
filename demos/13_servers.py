"""Synthetic server measurements: a matrix, and then queries for why some idle servers are slow."""

from present import present
from synthetic import servers

import gpu_gsp as gsp

table = servers()
options = {"color": "Response (ms)", "caption": "Synthetic data"}
title = "69,056 measurements of servers"
present(gsp.matrix(table, table.columns, title=title, **options), "servers-matrix.png")

plot = gsp.scatter(table, "CPU (%)", "Response (ms)", "Memory (GB)", caption="Synthetic data")
slow = plot.select(y=(90, None))
title = "Among the slow servers, the response time follows the disk queue"
present(slow.correlation().plot(title=title, point_size=2), "servers-correlation.png")
title = "The disk queue sets the slow servers apart"
present(slow.similarity().plot(title=title), "servers-similarity.png")
