"""The entries of an Atom feed, and the links by which one belongs to another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

from dgplan.inputs.series.context import Context

MAX_DEPTH = 40


@dataclass(slots=True)
class Node:
    """An XML element, named in lower case and without its prefix: exporters differ in both."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def all(self, tag: str) -> Iterator["Node"]:
        """The outermost elements of this name, from this one down."""
        if self.tag == tag:
            yield self
        else:
            for child in self.children:
                yield from child.all(tag)

    def get(self, *path: str) -> str:
        """The text at a path of children, or an empty one."""
        if not path:
            return self.text.strip()
        return next((child.get(*path[1:]) for child in self.children if child.tag == path[0]), "")


@dataclass(frozen=True, eq=False)
class Resource:
    """The content of an entry, with the entry's links."""

    node: Node
    order: int
    title: str
    address: str
    up: str
    related: frozenset[str]


def parse(text: str, context: Context) -> Node:
    """Parse XML with the line of each element. Entities are refused, since they can expand without bound."""
    parser, stack = expat.ParserCreate(), [Node("", {}, 0)]
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag.rpartition(":")[2].lower(), attributes, parser.CurrentLineNumber + skipped)
        if len(stack) > MAX_DEPTH:
            raise context.error(f"the XML is nested more than {MAX_DEPTH} deep", "Download it again.", node.line)
        stack[-1].children.append(node)
        stack.append(node)

    def characters(text: str) -> None:
        if not stack[-1].children:
            stack[-1].text += text

    def entity(*_: object) -> None:
        raise context.error("the XML declares entities, which are not read", "Download it again.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = characters, entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        message = f"the XML is broken or cut short ({expat.ErrorString(error.code)})"
        raise context.error(message, "Download it again.", error.lineno + skipped) from None
    return stack[0]


def resources(root: Node, tag: str) -> list[Resource]:
    """The feed's resources of one kind, in order. One that is repeated under its address counts each time."""
    found = []
    for order, entry in enumerate(list(root.all("entry")) or [root]):
        links = [
            (link.attributes.get("rel"), link.attributes.get("href", "").strip().rstrip("/"))
            for link in entry.children
            if link.tag == "link"
        ]
        address, up = dict(links).get("self", ""), dict(links).get("up", "")
        related = frozenset(href for rel, href in links if rel == "related" and href)
        found += [Resource(node, order, entry.get("title"), address, up, related) for node in entry.all(tag)]
    return found


def owner(child: Resource, candidates: Sequence[Resource]) -> Resource | None:
    """The candidate that links to the child or its collection, or whose address begins the child's."""
    for each in candidates:
        if each.address and any(f"{link}/".startswith(f"{each.address}/") for link in (child.address, child.up)):
            return each
    links = (child.address, child.up, child.address.rpartition("/")[0])
    linked = [each for each in candidates if not each.related.isdisjoint(links)]
    return linked[0] if len({each.address for each in linked}) == 1 else None


def target(source: Resource, candidates: Sequence[Resource]) -> Resource | None:
    """The candidate that the source links to. One address may be relative and the other whole."""
    for each in candidates:
        mine = f"/{each.address.lstrip('/')}"
        links = (f"/{link.lstrip('/')}" for link in source.related)
        if each.address and any(link.endswith(mine) or mine.endswith(link) for link in links):
            return each
    return None
