"""`.include` and `.lib`: the cards of other files, put in the place of the card that names them."""

from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath

from extalg.errors import ExtalgError, LimitError, excerpt
from extalg.files import LARGEST_INPUT, decode, lines_of, read_bytes
from extalg.netlist.cards import Card, Report, cards_of

MOST_NESTED = 50
_MOST_FILES = 1000


class Includer:
    def __init__(self, comments: str, report: Report, boundary: Path | None) -> None:
        """No file outside the `boundary` is read, if there is one."""
        self.comments, self.report, self.boundary = comments, report, boundary
        self.missing: list[tuple[Card, str]] = []
        self.size, self.files = 0, list[Path]()

    def expand(
        self, cards: Iterable[Card], folder: Path | None, open_: tuple[tuple[Path, str], ...] = ()
    ) -> Iterator[Card]:
        cards = list(cards)
        words = [card.word if card.text[0] == "." else "" for card in cards]
        sections, defining = ".endl" in words, False
        for card, word in zip(cards, words, strict=True):
            if defining or word == ".endl":
                defining = word != ".endl"
            elif word not in (".include", ".inc", ".incl", ".lib"):
                yield card
            elif word == ".lib" and sections and _opens_section(card):
                defining = True
            else:
                try:
                    yield from self._included(card, folder, open_)
                except ExtalgError as error:
                    if isinstance(error, LimitError) and len(open_) > 1:
                        raise  # the outermost card names the place
                    self.report.fault(card.origin, error)

    def _included(
        self, card: Card, folder: Path | None, open_: tuple[tuple[Path, str], ...]
    ) -> Iterator[Card]:
        name, section = card.rest.strip("'\""), ""
        path = self._find(name, folder)
        if path is None and card.word == ".lib" and len(parts := card.rest.rsplit(None, 1)) == 2:
            if (path := self._find(parts[0].strip("'\""), folder)) is not None:
                name, section = parts[0].strip("'\""), parts[1].strip("'\"").casefold()
        if path is None:
            reason = "was not found" if folder else "was not read, since parse was given no folder"
            self.missing.append((card, f"{excerpt(name, 200)} {reason}"))
            return
        stated = name.replace("\\", "/")
        if folder and not PureWindowsPath(name).anchor and not (folder / stated).parent.is_dir():
            self.report.warn(
                card.origin, f"{excerpt(name)} is not there, so {path.name} beside it was read"
            )
        if (path, section) in open_:
            raise ExtalgError(f"{excerpt(name)} includes itself: remove this card")
        data = read_bytes(path)
        self.size += len(data)
        self.files.append(path)
        if self.size > LARGEST_INPUT or len(self.files) > _MOST_FILES or len(open_) > MOST_NESTED:
            raise LimitError(
                f"the included files pass the limits ({LARGEST_INPUT // 2**20} MB, {_MOST_FILES} "
                f"files, {MOST_NESTED} deep): include only what the circuit uses"
            )
        cards = list(cards_of(lines_of(decode(data, name)), path.name, self.comments, self.report))
        if section:
            cards = _section(cards, section, name)
        library = card.library or (card.word == ".lib" and not section)
        kept = (c._replace(library=library) for c in cards if c.word != ".end")
        yield from self.expand(kept, path.parent, (*open_, (path, section)))

    def _find(self, name: str, folder: Path | None) -> Path | None:
        """The file as named, or else one of that name, in any letter case, beside the netlist."""
        if folder is None:
            return None
        try:
            path = folder / name.replace("\\", "/")
            if not path.is_file():
                base = PureWindowsPath(name).name.casefold()
                places = [place for place in (path.parent, folder) if place.is_dir()]
                alike = (p for place in places for p in sorted(place.iterdir()))
                path = next((p for p in alike if p.name.casefold() == base and p.is_file()), path)
            if not path.is_file():
                return None
        except (OSError, ValueError):
            return None
        if self.boundary and not path.resolve().is_relative_to(self.boundary.resolve()):
            raise ExtalgError(
                f"{excerpt(name)} lies outside the folder that was given: copy it there"
            )
        return path.resolve()


def _opens_section(card: Card) -> bool:
    return len(card.rest.split()) == 1 and not any(c in card.rest for c in "./\\'\"")


def _section(cards: list[Card], section: str, name: str) -> list[Card]:
    for start, card in enumerate(cards):
        if card.word == ".lib" and card.rest.casefold() == section:
            ends = (i for i in range(start, len(cards)) if cards[i].word == ".endl")
            return cards[start + 1 : next(ends, len(cards))]
    raise ExtalgError(f"{excerpt(name)} has no section {excerpt(section)}: check its name")
