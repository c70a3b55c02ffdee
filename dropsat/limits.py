"""The largest inputs that dropsat takes. Each lies well above a real depot; guarantees.md and maps.md list them."""

TYPED_FILE_BYTES = 16 * 2**20  # lot files, conditions files and timetables
SAVED_FILE_BYTES = 512 * 2**20  # studies, plans, and each table of a GTFS feed
MAP_FILE_BYTES = 64 * 2**20  # of a map that is read whole; an archive counts as unpacked
EXTRACT_BYTES = 4 * 2**30  # of a GeoPackage or a shapefile, which is copied to a temporary folder
MAP_SHAPES = 200_000  # held at once; of a large extract, only those near the site are
MAP_POINTS = 3_000_000  # of DXF and JSON
MAP_ELEMENTS = 1_000_000  # of XML that is read whole
MAP_LAYERS = 200
SITE_SHAPES = 20_000  # that touch the site, less lettering and what is hidden
LOT_SIDE = 1000.0  # metres
COORDINATE = 1e10  # metres; a double still resolves 2 micrometres here
STALLS = 1000
CORNERS = 10_000  # boundary, obstacles and zones together
GATES = 100
ROAD_SEGMENTS = 50_000
ROAD_METRES = 200_000
VEHICLE_TYPES = 20
VEHICLE_SIDE = (0.5, 50.0)  # metres
FORMULA_NESTING = 50
FORMULA_CLAUSES = 5000  # of one stall, multiplied out
CNF_STALLS = 250  # the CNF of a schedule grows with the square; past this, local search works alone
STAYS = 5000
DELAY_MINUTES = 600
LAYOUTS = 1000  # listed unless the user asks for another number
BOARD_EVENTS = 100_000  # in one store
BOARD_BODY = 4096  # bytes of one request
# From one address, at once and then in a second:
BOARD_REQUESTS = 3000, 300.0
BOARD_POSTS = 1000, 50.0
BOARD_GUESSES = 30, 0.1
