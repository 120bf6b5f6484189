"""Every way to save a light curve that the reader promises to understand."""

import gzip
from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
from astropy.table import Table


def text(separator=" ", header="", end="\n", encoding="utf-8", number=repr, row=None):
    def write(path, rows):
        lines = [separator.join(row(r) if row else map(number, r)) for r in rows]
        lines = header.split("\n") * bool(header) + lines
        path.write_bytes("".join(line + end for line in lines).encode(encoding))

    return write


def astropy_table(form):
    def write(path, rows):
        table = Table(rows=rows, names=("Time", "Flux", "e_Flux"))
        table.write(path, format=form, overwrite=True)

    return write


def machine_readable(path, rows):
    rule = "-" * 80
    head = [
        "Title: A campaign",
        "=" * 80,
        "Byte-by-byte Description of file: table.txt",
        rule,
        "   Bytes Format Units Label  Explanations",
        rule,
        "   1- 16 F16.6  d     Time   Time of observation",
        "  18- 33 E16.8  mJy   F5100  Flux density",
        "  35- 50 E16.8  mJy e_F5100  Its uncertainty",
        rule,
    ]
    path.write_text("\n".join(head + [f"{t:16.6f} {f:16.8e} {e:16.8e}" for t, f, e in rows]) + "\n")


def spreadsheet(path, rows):
    book = openpyxl.Workbook()
    for row in [["NGC 5548"], [], ["MJD", "Flux", "Error"], *rows]:
        book.active.append(row)
    book.create_sheet("notes").append(["Observed on clear nights"])
    book.save(path)


def numpy_file(save):
    def write(path, rows):
        with path.open("wb") as stream:
            save(stream, np.array(rows))

    return write


def hdf5(path, rows):
    with h5py.File(path, "w") as file:
        for name, column in zip(("time", "flux", "error"), np.transpose(rows), strict=True):
            file[f"curves/{name}"] = column


def deluxetable(path, rows):
    head = r"\begin{deluxetable}{cc}\tablehead{\colhead{Time} & \colhead{Flux}}\startdata"
    body = (rf"{t!r} & ${f!r} \pm {e!r}$ \\" for t, f, e in rows)
    path.write_text("\n".join([head, *body, r"\enddata"]))


def zipped(path, rows):
    text()(path, rows)
    path.write_bytes(gzip.compress(path.read_bytes()))


def comma(value):
    return f"{value:.8f}".replace(".", ",")


def dated(form):
    def row(cells):
        moment = datetime(1858, 11, 17) + timedelta(seconds=round(cells[0] * 86400))
        return [moment.strftime(form), repr(cells[1]), repr(cells[2])]

    return row


FORMATS = {
    "spaces": text(),
    "tabs": text("\t", "t\tflux\terr"),
    "aligning tabs": text("\t\t"),
    "commas": text(",", "MJD,FLUX,FLUX_ERR"),
    "quoted": text(",", '"time","flux","sigma"', number=lambda x: f'"{x!r}"'),
    "semicolons and decimal commas": text(";", "Zeit;Fluss;Fehler", number=comma),
    "spaces and decimal commas": text(number=comma),
    "fortran": text(number=lambda x: f"{x:.15E}".replace("E", "D")),
    "comments": text(
        header="# NGC 5548, 13 years\n% second\n! third", row=lambda r: [*map(repr, r), "# fine"]
    ),
    "title": text(",", "Light curve of NGC 5548\n\nTime,Flux,Error\nd,mJy,mJy"),
    "empty rows": text(end="\n\n"),
    "extra columns": text(
        ",",
        "n,error,airmass,flux,mjd",
        row=lambda r: ["7", repr(r[2]), "1.3", repr(r[1]), repr(r[0])],
    ),
    "label": text(row=lambda r: [*map(repr, r), "Lick"]),
    "windows": text(end="\r\n", encoding="utf-8-sig"),
    "old mac": text(end="\r"),
    "utf-16": text("\t", "time\tflux\terror", encoding="utf-16"),
    "utf-16 unmarked": text(encoding="utf-16-be"),
    "latin-1": text(header="# 5100 Å, ± 2%", encoding="cp1252"),
    "cyrillic": text(header="# Кривая блеска галактики", encoding="cp1251"),
    "latex": text(" & ", end=" \\\\\n"),
    "iso dates": text(",", "date,flux,error", row=dated("%Y-%m-%dT%H:%M:%S")),
    "spaced dates": text(row=dated("%Y-%m-%d %H:%M:%S")),
    "european dates": text(";", row=dated("%d.%m.%Y %H:%M:%S")),
    "gzip": zipped,
    "ecsv": astropy_table("ascii.ecsv"),
    "fits": astropy_table("fits"),
    "votable": astropy_table("votable"),
    "machine-readable": machine_readable,
    "xlsx": spreadsheet,
    "plus-minus": text(header="time flux", row=lambda r: [repr(r[0]), f"{r[1]!r} ± {r[2]!r}"]),
    "ipac": astropy_table("ascii.ipac"),
    "qdp": text(header="READ SERR 2\nLAB X Time"),
    "deluxetable": deluxetable,
    "parquet": astropy_table("parquet"),
    "npy": numpy_file(np.save),
    "npz": numpy_file(lambda file, a: np.savez(file, t=a[:, 0], flux=a[:, 1], err=a[:, 2])),
    "hdf5": hdf5,
}
