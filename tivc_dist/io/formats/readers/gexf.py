"""Gephi's GEXF, in any version. Attributes stay text, so their declared types do not matter."""

from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.objects.networks import from_document
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, expect_in_memory, scan_xml
from tivc_dist.io.formats.opening.source import Source


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    source.check_size(MAX_DOCUMENT, "GEXF")
    document = _Document()
    scan_xml(source, document.start, document.text, document.end)
    if document.graphs != 1:
        raise source.error(f"it holds {document.graphs:,} graphs. Save each in a file of its own")
    for name in (name for edge in document.edges for name in edge):
        document.nodes.setdefault(name, {})
    defaults = {title: text.strip() for title, text in document.defaults.items()}
    parsed = from_document(
        {name: defaults | data for name, data in document.nodes.items()}, document.edges, "label"
    )
    parsed.dropped = named_if(direction=document.directed, weights=document.weighted)
    return parsed.read_from("gexf", source.notes)


class _Document:
    """Collects the elements of https://gexf.net/schema.html as the parser meets them."""

    def __init__(self) -> None:
        self.nodes: dict[str, dict[str, str]] = {}
        self.edges: list[tuple[str, str]] = []
        self.defaults: dict[str, str] = {}
        self.graphs, self.directed, self.weighted = 0, False, False
        self._titles: dict[str, str] = {}
        self._open: list[tuple[str, dict[str, str]]] = []

    def start(self, name: str, attributes: dict[str, str], _: int) -> None:
        name = name.rpartition(":")[2]
        if name == "graph":
            self.graphs += 1
            self.directed |= attributes.get("defaultedgetype") == "directed"
        elif name == "node":
            node = self.nodes.setdefault(attributes["id"], {})
            node |= {"label": attributes["label"]} if "label" in attributes else {}
        elif name == "edge":
            self.edges.append((attributes["source"], attributes["target"]))
            self.directed |= attributes.get("type") == "directed"
            self.weighted |= "weight" in attributes
        elif name == "attribute" and self._around(1, "attributes").get("class") == "node":
            self._titles[attributes["id"]] = attributes.get("title", attributes["id"])
        elif name == "attvalue" and (owner := self._around(2, "node")):
            key = attributes["for" if "for" in attributes else "id"]
            data = self.nodes[owner["id"]]
            title = self._titles.get(key, key)
            value = attributes.get("value", "")
            # A value that changes over time is kept as a text that no one takes for a number.
            changes = title != "label" and data.get(title, value) != value
            data[title] = f"{data[title]:.40}, later {value}" if changes else value
        self._open.append((name, attributes))

    def text(self, text: str) -> None:
        if self._open[-1][0] == "default" and self._around(3, "attributes").get("class") == "node":
            title = self._titles.get(self._around(2, "attribute").get("id", ""), "")
            self.defaults[title] = self.defaults.get(title, "") + text

    def end(self, _: int) -> None:
        self._open.pop()

    def _around(self, levels: int, name: str) -> dict[str, str]:
        """Returns the attributes of the open element so many levels up, if it has this name."""
        found, attributes = self._open[-levels] if levels <= len(self._open) else ("", {})
        return attributes if found == name else {}
