"""Units that a track file may state, as multiples of SI units."""

import math

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86_400.0}
METRES = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
METRES |= {"in": 0.0254, "nmi": 1852.0}
METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600, "ft/s": 0.3048}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi, "semicircles": 180 / 2**31, "e5": 1e-5, "e6": 1e-6, "e7": 1e-7}
DEGREES |= {"arcmin": 1 / 60}

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis millisecond milliseconds",
    "us": "μs usec micros microseconds",
    "ns": "nsec nanos nanoseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "days": "d",
    "m": "meter meters metre metres",
    "mm": "millimeters millimetres",
    "cm": "centimeters centimetres",
    "km": "kilometers kilometres",
    "ft": "foot feet",
    "yd": "yards",
    "mi": "mile miles",
    "m/s": "mps",
    "km/h": "kmh kph kmph",
    "mph": "mi/h",
    "knots": "kn kt kts knot",
    "ft/s": "fps",
    "in": "inch inches",
    "nmi": "",
    # These are known so that they are refused, and not taken for metres or seconds.
    "px": "pixel pixels",
    "frames": "frame ticks samples",
    "deg": "° degree degrees",
    "rad": "radians",
    "semicircles": "",
    "arcmin": "",
    "e5": "",
    "e6": "",
    "e7": "dege7",
}
UNIT_BY_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in [unit, *words.split()]}
