"""Each row's object, filter and telescope, as far as a table names them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from echosola.base.errors import printable
from echosola.numerics.arrays import Array, Mask, Texts
from echosola.reading import names
from echosola.reading.dialects.declaration import Dialect, Label, find
from echosola.reading.meaning import values
from echosola.reading.meaning.rows import is_flag_column
from echosola.reading.meaning.time import calendar
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells
from echosola.reading.text.plus_minus import SIGN
from echosola.series import filters
from echosola.series.pairing import FEWEST_EPOCHS

_BAND = r"(pass|phot|wave)?band(pass|name)?|(phot)?filt(er)?(code|name|id)?|fid|flt"
_OBJECT = r"(obj(ect)?|target|src|source|agn|qso|quasar|galaxy|star)(name|id)|obj(ect)?|target|name"
_OBJECT += r"|oid|rmid|agn|qso|quasar|galaxy|designation"
_TELESCOPES = (  # the first gives the name
    r"tel(escope)?(name|id)?",
    r"inst(r|rument)?|cam(era)?|facility|survey",
    r"obs(ervatory)?|site",
    r"source|code|group|(data)?set|label",
)
_CATALOGUE_NAME = re.compile(
    r"(?i)(NGC|Mrk|Mkn|Markarian|PG|3C|Arp|Ark|Fairall|MCG|IC|ESO|UGC|PKS|IRAS|RXJ|HE|Ton|Zw"
    r"|(SDSS|2MASS|WISE)[ _]?J|J(?=\d{4}))[ _+-]*\d"
)


@dataclass(frozen=True)
class Labels:
    """The name of each row, and other spellings by which rows may be asked for.

    `what` is their name in a message, where they choose among bands.
    """

    names: Texts
    spellings: tuple[Texts, ...] = ()
    what: str = "filters"

    def counts(self, rows: Mask | None = None) -> Counter[str]:
        return Counter((self.names if rows is None else self.names[rows]).tolist())

    def listing(self, rows: Mask | None = None) -> str:
        found = self.counts(rows)
        shown = (f"{printable(n) or repr(n)} ({size} rows)" for n, size in found.most_common(20))
        return ", ".join(shown) + f", and {len(found) - 20} more" * (len(found) > 20)

    def matching(self, wanted: str) -> Mask | None:
        """The rows of the one label that is spelled so: exactly, or else in any case or spacing."""
        loose = _loose(wanted)
        for texts in (self.names, *self.spellings):
            for is_exact in (True, False):
                found = [
                    name
                    for name in set(texts.tolist())
                    if (
                        name == wanted
                        if is_exact
                        else _loose(name) in (loose, f"z{loose}", f"{loose}.0")
                    )
                ]
                if len(found) == 1:
                    return texts == found[0]
        return None


def _loose(name: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name)).lower()


def _one_spelling(objects: Labels) -> Labels:
    """NGC 5548 and ngc5548 are one object. Filters are not so: r is not R."""
    first: dict[str, str] = {}
    spelled = {name: first.setdefault(_loose(name), name) for name in objects.counts()}
    return Labels(np.array([spelled[name] for name in objects.names.tolist()]), objects.spellings)


@dataclass(frozen=True)
class Owners:
    """`sources` names the rows by their place in the sky, where a dialect gives that.

    `columns` are those that gave the labels.
    """

    objects: Labels | None = None
    bands: Labels | None = None
    telescopes: Labels | None = None
    sources: Texts | None = None
    columns: tuple[Column | None, ...] = ()

    def is_one_place(self, rows: Mask) -> bool:
        return self.sources is not None and np.unique(self.sources[rows]).size == 1


def owners_of(table: RawTable, dialect: Dialect, used: Sequence[Column]) -> Owners:
    """`used` are the columns that hold the measurements."""
    stated = dialect.object, dialect.band, dialect.telescope
    taken = [find(table, label.column) for label in stated if label]
    spare = [
        c
        for c in table.columns
        if not (c in used or c in taken or c.name == SIGN or c.is_error or is_flag_column(c))
    ]
    objects, bands, telescopes = (_declared(table, label) for label in stated)
    band = None if bands else _band_column(spare)
    owner = None if objects else _object_column([c for c in spare if c is not band])
    sources = _sources(table, dialect)
    objects = objects or (Labels(texts_of(owner)) if owner else None)
    is_searched = dialect.position is not None and dialect.position.of_searches
    if sources is not None and (is_searched or not objects) and np.unique(sources).size > 1:
        objects = Labels(sources, (objects.names,) if objects else ())
    telescopes, naming = _telescopes(telescopes, [c for c in spare if c not in (band, owner)])
    return Owners(
        objects and _one_spelling(objects),
        bands or (Labels(texts_of(band)) if band else None),
        telescopes,
        sources,
        (*taken, band, owner, *naming),
    )


def side_by_side(first: Texts, second: Texts) -> Texts:
    """Each row's two labels as one, with a space between them."""
    return np.strings.strip(np.strings.add(np.strings.add(first, " "), second))


def texts_of(column: Column) -> Texts:
    """A column as a label for each row."""
    text = ["" if cells.is_blank(cell) else cell for cell in column.text()]
    filled = [cell for cell in text if cell]
    if text[0] and len(set(filled)) == len(filled) < len(text):
        # Journals print a name on the first of its rows alone.
        for row, cell in enumerate(text):
            text[row] = cell or text[row - 1]
    return np.array(text)


def _declared(table: RawTable, label: Label | None) -> Labels | None:
    column = None if label is None else find(table, label.column)
    if label is None or column is None:
        return None
    written = texts_of(column)
    spelled = {}
    for cell in set(written.tolist()):
        found = re.search(label.part, cell) if label.part else None
        spelled[cell] = found[0] if found else label.names.get(cell, cell)
    return Labels(np.array([spelled[cell] for cell in written.tolist()]), (written,))


def _is_text(column: Column) -> bool:
    return isinstance(column.cells, list) and not values.is_numeric(column)


def _repeats(column: Column) -> bool:
    return 2 * len(set(column.text())) <= len(column.cells)


def _band_column(spare: list[Column]) -> Column | None:
    for column in spare:
        by_ucd = column.ucd.startswith(("instr.filter", "instr.bandpass")) and _is_text(column)
        if re.fullmatch(_BAND, names.key(column.name)) or by_ucd:
            return column
        if column.name == "F" and _is_text(column):
            return column
    for column in filter(_is_text, spare):
        # Observatories often go by single letters.
        is_group = any(re.fullmatch(pattern, names.key(column.name)) for pattern in _TELESCOPES)
        filled = set(column.text()) - {""}
        if filled and not is_group and all(map(filters.is_filter, filled)):
            return column
    return None


def _object_column(spare: list[Column]) -> Column | None:
    for column in spare:
        key = names.key(column.name)
        # A bare ID, or the ID of a 'source', may number the rows instead.
        is_weak = (
            key in ("id", "sourceid", "srcid", "star", "tic", "kic")
            or "meta.id;meta.main" in column.ucd
        )
        if _repeats(column) if is_weak else re.fullmatch(_OBJECT, key):
            return column
    for column in filter(_is_text, spare):
        filled = set(column.text()) - {""}
        known = sum(bool(_CATALOGUE_NAME.match(cell)) for cell in filled)
        if 2 * known > len(filled) and (_repeats(column) or not column.name):
            return column
    return None


def _telescopes(declared: Labels | None, spare: list[Column]) -> tuple[Labels | None, list[Column]]:
    """Their names, and the columns that give them.

    A second column, such as the site, joins the name only if it parts the rows further.
    """
    named = [c for p in _TELESCOPES for c in spare if re.fullmatch(p, names.key(c.name))]
    unnamed = [c for c in spare if not c.name and _is_text(c) and not calendar.is_clock(c)]
    naming = [
        column
        for column in named + unnamed[:1]
        if _repeats(column)
        or re.fullmatch(_TELESCOPES[0], names.key(column.name))
        or (len(column.cells) < 2 * FEWEST_EPOCHS and _is_text(column))
    ]
    columns = list(map(texts_of, naming))
    spellings = [declared.names, *declared.spellings] if declared else []
    if not (spellings := spellings + columns):
        return None, []
    joined = spellings[0]
    for texts in [] if declared else columns[1:]:
        finer = side_by_side(joined, texts)
        joined = finer if np.unique(finer).size > np.unique(joined).size else joined
    return Labels(joined, tuple(spellings)), naming


def _sources(table: RawTable, dialect: Dialect) -> Texts | None:
    """For each row, the position of the source that it belongs to."""
    if (position := dialect.position) is None:
        return None
    ra, dec = find(table, position.ra), find(table, position.dec)
    if ra is None or dec is None or not (values.is_numeric(ra) and values.is_numeric(dec)):
        return None
    east, north = (values.numbers(table, c, values.Spelling()) for c in (ra, dec))
    if not (known := np.isfinite(east + north)).any():
        return None
    east, north = (np.where(known, angle, angle[known][0]) for angle in (east, north))
    return _clustered(east, north, np.radians(position.one_source / 3600))


def _clustered(ra: Array, dec: Array, radius: float) -> Texts:
    from scipy.spatial import KDTree

    east, north = np.radians(ra), np.radians(dec)
    points = np.stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], 1
    )
    tree, owner = KDTree(points), np.full(ra.size, "", dtype="U24")
    for row in range(ra.size):
        if not owner[row]:
            # The first row may lie at the edge of its source, so the circle is moved to the middle.
            near = np.array(tree.query_ball_point(points[row], radius))
            middle = np.median(points[near[owner[near] == ""]], axis=0)
            own = np.array([row, *tree.query_ball_point(middle, radius)])
            own = own[owner[own] == ""]
            owner[own] = f"{np.median(ra[own]):.4f}{np.median(dec[own]):+.4f}"[:24]
    return owner
