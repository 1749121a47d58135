"""Small maps, laid out in metres."""

from xml.sax.saxutils import quoteattr

_EAST, _NORTH = 74_625.35, 111_190.32  # These are the metres in a degree at 48° north.
HOSTILE = "</script><img src=x onerror=alert(1)> & Sons"

CROSSING = (
    {
        **{1: (0, 0), 2: (12, 0), 3: (0, 12), 4: (12, 12)},  # two dual carriageways cross
        **{5: (-200, 0), 6: (200, 0), 7: (-200, 12), 8: (200, 12)},
        **{9: (0, -200), 10: (0, 200), 11: (12, -200), 12: (12, 200)},
        **{13: (-4, -3), 14: (-150, 140), 15: (140, -150), 16: (-150, -150), 17: (-150, -60)},  # a bridge
    },
    [
        ("High Street", [5, 1, 2, 6]),
        ("High Street", [7, 3, 4, 8]),
        ("Töölö Road", [9, 1, 3, 10]),
        ("Töölö Road", [11, 2, 4, 12]),
        ("Bridge", [14, 13, 15]),
        (HOSTILE, [13, 17, 16]),
    ],
)


def degrees(x, y, east=11):
    return round((east + 180 + x / _EAST) % 360 - 180, 7), round(48 + y / _NORTH, 7)


def write_map(path, nodes, ways, east=11):
    places = {node: degrees(*place, east) for node, place in nodes.items()}
    parts = [f'<node id="{node}" lon="{lon}" lat="{lat}"/>' for node, (lon, lat) in places.items()]
    for number, (name, way) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in way)
        tags = '<tag k="highway" v="primary"/>' + (f'<tag k="name" v={quoteattr(name)}/>' if name else "")
        parts.append(f'<way id="{number}">{refs}{tags}</way>')
    path.write_text(f'<osm version="0.6">{"".join(parts)}</osm>', encoding="utf-8")
    return path


def write_sites(path, header, *rows):
    """Each row starts with its place in metres."""
    lines = [",".join(map(str, [*degrees(x, y), *rest])) for x, y, *rest in rows]
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


def blocks(side, length):
    nodes = {1 + x * side + y: (x * length, y * length) for x in range(side) for y in range(side)}
    rows = [[1 + x * side + y for x in range(side)] for y in range(side)]
    return nodes, [("", list(way)) for way in [*rows, *zip(*rows, strict=True)]]
