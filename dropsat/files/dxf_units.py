"""What our DXF files and their reader agree on."""

UNITS = {"mm": (4, 0.001), "cm": (5, 0.01), "m": (6, 1.0), "in": (1, 0.0254), "ft": (2, 0.3048)}  # $INSUNITS, metres
METRES_BY_CODE = {**dict(UNITS.values()), 7: 1000.0, 10: 0.9144, 14: 0.1, 21: 1200 / 3937}
APPLICATION = "DROPSAT"  # its extended data on an entity is the feature's properties, as JSON in pieces
