"""The names of the cell arrays, grouped by how they are upscaled to blocks."""

ROCK = ("DEPTH", "DX", "DY", "DZ", "PORO", "NTG", "PERMX", "PERMY", "PERMZ")
STATE = ("PRESSURE", "SWAT", "SGAS", "RS", "RV")

SATURATION_END_POINTS = ("SWL", "SWCR", "SWU", "SGL", "SGCR", "SGU", "SOWCR", "SOGCR")
_HEIGHTS = ("KRW", "KRWR", "KRG", "KRGR", "KRO", "KRORW", "KRORG", "PCW", "PCG")
END_POINTS = tuple(prefix + name for prefix in ("", "I") for name in (*SATURATION_END_POINTS, *_HEIGHTS))
"""With an I before them, they are for imbibition."""

TABLE_REGIONS = ("SATNUM", "IMBNUM")
"""With scaled end points a block can mix these, and takes the tables of most of its pore volume."""
_OTHER_REGIONS = ("EQLNUM", "PVTNUM", "ROCKNUM")


def is_region(name: str) -> bool:
    """Whether an array of INIT numbers regions that a coarse model must keep."""
    return name in (*TABLE_REGIONS, *_OTHER_REGIONS) or name.startswith("FIP")
