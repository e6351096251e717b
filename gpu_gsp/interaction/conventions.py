"""The words and constants that the window and the browser have in common.

`make options` copies each name in capitals to the browser's `static/conventions.js`. Lengths are in
pixels at a text scale of 1, which in a browser are CSS pixels. A text's {fields} are for `format`.
"""

from gpu_gsp.data import row_files
from gpu_gsp.render import scene

# Gestures

TOOLS = "Rectangle", "Lasso", "Pan"
SNAP, FINGER_SNAP = 8, 20  # The pointer finds the nearest record within this distance.
SHORTEST_DRAG = 4  # A shorter one is a click.
LASSO_STEP = 3
ZOOM_STEP = 1.25  # The factor for one notch of the wheel.
KEY_NOTCHES = 3  # What + and − zoom by.
ALONG_HINT = "Drag along it to select by value. Shift adds to the selection, and Ctrl narrows it."

# Tooltips

RING, CROSS = 5, 4  # The ring's gap around a record, and the arms of the cross on its origin.
MAGNIFIER_REACH = 7  # Cells on each side of the magnifier's middle.
RECORD = "Record {number}"
MOVED, NOT_MOVED = "{pixels} px from its origin ×", "at its origin"
SHARED, NEXT = "{turn} of {records} here", "{key} shows the next"
MISSING = "missing"
WEB_ADDRESS = r"[hH][tT][tT][pP][sS]?://\S+"  # The only texts that are linked to or fetched.
NOT_IN_VIEW = "Record {number} is not in view."

# Selections

MANY_MOVED = 0.25  # From this share of records that belong elsewhere, a selection says so.
FROM_OUTSIDE = "{percent}% of those in the outline were moved there from outside it."
BY_VALUE = "By value: {values}"
NO_RECORD = "No {records} has {values}."
SHEET_PICTURES = 24  # The pictures of a selection that are shown at once.
NO_ROWS = "Select some records to list their rows here."
SORT_HINT = "Click a heading to sort by its column, and again to turn the order round."
HISTOGRAM_HINT = "Drag to select by value. Shift adds, and Ctrl narrows."
NO_HISTOGRAMS = "There are no other columns."
NO_ANSWER = "There are no other columns, or no selected record has a position."
WORKING = "Working it out…"
LONGEST_TAG = 80  # Characters.

# Search and export. The patterns are for a whole text, but for the last.

FOUND, ANY_COLUMN = "“{text}” in {columns}", "any column"
MOST_FOUND_COLUMNS = 3  # That are named.
PERIOD = r"\d{4}(-\d\d(-\d\d([ T]\d\d(:\d\d(:\d\d)?)?)?)?)?"
GROUPED_NUMBER = r"-?\d{1,3}(,\d{3})+(\.\d*)?"
FORMULA = row_files.FORMULA

# What a browser may send

MOST_EVENTS, MOST_CORNERS = 256, 4_000  # In one message, and of one outline.
LONGEST_TEXT, LONGEST_ADDRESS = 4_000, 32_000  # Characters.
LEAST_SIDE, MOST_SIDE, MOST_PIXELS = 32, 8_000, 3_840 * 2_560  # Of the room for the plot area.
MOST_SCALE = 64  # The picture's pixels in one CSS pixel.

SEPARATOR = scene.SEPARATOR
