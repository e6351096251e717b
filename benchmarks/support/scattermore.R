# Print the median seconds that scattermore takes from points in memory to pixels.
# Arguments: a file of float64 (all x, all y, all category codes), the width and the height.
arguments <- commandArgs(trailingOnly = TRUE)
values <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), ncol = 3)
size <- as.integer(arguments[2:3])
points <- values[, 1:2]
codes <- values[, 3] + 1
palette <- col2rgb(rainbow(max(codes)), alpha = TRUE)

draw <- function() scattermore::scattermore(points, size = size, rgba = palette[, codes])
times <- replicate(8, system.time(draw())[["elapsed"]])
cat(median(times[-1]))
