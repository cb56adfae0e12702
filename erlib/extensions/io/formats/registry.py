"""The table of formats: how each is recognized, and its reader or the way to export from it.

A format is told from a file's content and never from its name. The first row whose signature fits
decides, so a special case stands above the general one, and binary formats above those of text.
A file that no row claims is delimited text.

The signatures are written out, and not taken from a library such as puremagic, because each must
be strict enough never to claim a table: PAR1 starts a Parquet file, but is also a gene's name.
"""

import dataclasses
import re
from collections.abc import Callable

from erlib._utils.errors import InputError
from erlib.extensions.io.formats import (
    attributed,
    excel,
    json_text,
    matlab,
    matrix_market,
    mega,
    metis,
    nexus,
    numpy_files,
    pajek,
    parquet,
    r_printout,
    r_vector,
    spice,
    word2vec,
)
from erlib.extensions.io.formats.base import Content, File, Request

_Signature = Callable[[File], bool]
# A reader returns None if a closer look shows that the file is not in its format.
_Reader = Callable[[File, Request], Content | None]

_XML_START_BYTES = 4000  # The root element of an XML file is looked for this far into it.
_END_CHARACTERS = 2000  # A printout's closing remark is looked for this far from its end.


@dataclasses.dataclass(frozen=True)
class Format:
    """A row of the table. Where there is no reader for what is wanted, the advice is given."""

    name: str  # It completes the sentence "this is ...".
    signature: _Signature
    read_measurements: _Reader | None = None
    read_graph: _Reader | None = None
    advice: str = ""


def read(file: File, request: Request) -> Content | None:
    """Return the content of a file in one of the table's formats, or None for delimited text."""
    # word2vec text starts just as a METIS file does, and no embedding is in an unmarked format.
    formats = _MARKED_FORMATS if request.wants_embedding else FORMATS
    for file_format in formats:
        if not file_format.signature(file):
            continue
        reader = file_format.read_graph if request.wants_graph else file_format.read_measurements
        if reader is None:
            raise _refusal(file_format)
        content = reader(file, request)
        if content is not None:
            return content
    return None


def _refusal(file_format: Format) -> InputError:
    if file_format.read_graph is not None:
        verdict = "is read as a graph only, and not as measurements"
    elif file_format.read_measurements is not None:
        verdict = "is read as measurements only, and not as a graph"
    else:
        verdict = "is not read"
    return InputError(f"this is {file_format.name}, which {verdict}; {file_format.advice}")


# Kinds of signature. Each pattern is a regular expression.


def _bytes(pattern: bytes) -> _Signature:
    """Recognize a file by how its bytes start."""
    return lambda file: re.match(pattern, file.data, re.DOTALL) is not None


def _zip_member(pattern: str) -> _Signature:
    """Recognize a zip archive by the name of any file in it."""
    return lambda file: any(re.fullmatch(pattern, name) for name in file.zip_members)


def _xml_root(name: bytes) -> _Signature:
    """Recognize XML by its root element. In UTF-16 there are zeros between the letters."""
    return lambda file: b"<" + name in file.data[:_XML_START_BYTES].replace(b"\0", b"")


def _text(pattern: str | re.Pattern[str]) -> _Signature:
    """Recognize a file by how its text starts."""
    return lambda file: re.match(pattern, file.text) is not None


def _text_end(pattern: str) -> _Signature:
    """Recognize a file by something near the end of its text."""
    return lambda file: re.search(pattern, file.text[-_END_CHARACTERS:]) is not None


# Kinds of row


def _for_both(name: str, signature: _Signature, reader: _Reader) -> Format:
    return Format(name, signature, read_measurements=reader, read_graph=reader)


def _for_graphs(name: str, signature: _Signature, reader: _Reader) -> Format:
    advice = "give it to `erlib audit` or --candidates, or save the values as a pair list"
    return Format(name, signature, read_graph=reader, advice=advice)


def _for_distances(name: str, signature: _Signature, reader: _Reader) -> Format:
    advice = "give it to `erlib learn`, which finds the graph behind the distances"
    return Format(name, signature, read_measurements=reader, advice=advice)


def _not_read(name: str, signature: _Signature, advice: str) -> Format:
    return Format(name, signature, advice=advice)


_SAVE_SHEET = "save it as .xlsx or CSV"
_UNPACK = "unpack it, and give the file inside"
_COPY_TABLE = "copy its table into a spreadsheet, and save that as .xlsx or CSV"
_SAVE_GRAPH = "save an edge list, GraphML, GML, GEXF or Pajek"
_SAVE_TENSOR = 'load it in Python, and call numpy.save("values.npy", tensor.numpy())'

_MARKED_FORMATS = (
    # Zip archives
    _not_read("a binary Excel workbook", _zip_member(r"xl/workbook\.bin"), _SAVE_SHEET),
    _not_read("a Word or PowerPoint file", _zip_member(r"(word|ppt)/.*\.xml"), _COPY_TABLE),
    _for_both("an xlsx workbook", _zip_member(r"\[Content_Types\]\.xml"), excel.read),
    _not_read("an OpenDocument file such as .ods", _zip_member(r"content\.xml"), _SAVE_SHEET),
    _not_read("a file of Apple's Numbers", _zip_member(r"Index/.*\.iwa"), _SAVE_SHEET),
    _not_read("a PyTorch file", _zip_member(r".*/data\.pkl"), _SAVE_TENSOR),
    _for_both("an npz file", _zip_member(r".*\.npy"), numpy_files.read_npz),
    _not_read("a zip archive", _bytes(rb"PK(\x03\x04|\x05\x06)"), _UNPACK),
    # Other binary files of data
    _for_both("an npy file", _bytes(rb"\x93NUMPY"), numpy_files.read_npy),
    _for_both("a Parquet file", _bytes(rb"PAR1(\x15|.*\x00PAR1\Z)"), parquet.read),
    _not_read(
        "MATLAB's 7.3 format", _bytes(rb"MATLAB 7\.3.{116}(IM|MI)"), "save with the option -v7"
    ),
    _not_read(
        "an HDF5 file, such as .h5, .h5ad, .jld2 or NetCDF 4",
        _bytes(rb"(.{512})?\x89HDF\r\n"),
        'export the array, as with numpy.save("values.npy", h5py.File(path)[name][:])',
    ),
    _not_read(
        "a NetCDF file",
        _bytes(rb"CDF[\x01\x02\x05]"),
        'export the array, as with numpy.save("values.npy", xarray.open_dataset(path)[name])',
    ),
    _not_read(
        "an RDS file",
        _bytes(rb"X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n"),
        'in R, call write.csv(as.matrix(readRDS(path)), "values.csv")',
    ),
    _not_read(
        "an RData file",
        _bytes(rb"RD[XAB][23]\r?\n[XAB]\r?\n"),
        'in R, load(path) and call write.csv(as.matrix(x), "values.csv")',
    ),
    _not_read(
        "a Python pickle, as joblib and older PyTorch also write",
        _bytes(rb"\x80[\x02-\x05]|\([dl]p[01]\n|c(numpy[\w.]*|copy_reg)\n_reconstruct"),
        "opening one can run any code. If you trust it, load it in Python,"
        " and save the values with numpy.save, json.dump or a data frame's to_csv",
    ),
    _not_read("a safetensors file", _bytes(rb'...\x00{5}\{"'), _SAVE_TENSOR),
    _not_read(
        "a Feather or Arrow file",
        _bytes(rb"ARROW1\x00\x00|FEA1.*\x00FEA1\Z|\xff{4}..\x00\x00"),
        'save it as Parquet, as with pandas.read_feather(path).to_parquet("values.parquet")',
    ),
    _not_read(
        "an SQLite database",
        _bytes(rb"SQLite format 3\x00"),
        'export a table: sqlite3 -header -csv FILE "select * from TABLE" > values.csv',
    ),
    _not_read(
        "a DuckDB database",
        _bytes(rb".{8}DUCK.\x00\x00"),
        "export a table: COPY name TO 'values.csv'",
    ),
    _not_read(
        "a data file of Stata, SPSS or SAS",
        _bytes(rb"<stata_dta>|\$FL[23]@\(#\)|\x00{12}\xc2\xea\x81\x60"),
        "export it from that program as CSV",
    ),
    _not_read(
        "an old .xls or a password-protected workbook", _bytes(rb"\xd0\xcf\x11\xe0"), _SAVE_SHEET
    ),
    _not_read(
        "word2vec's binary format",
        word2vec.is_binary,
        "load it with gensim, and call save_word2vec_format(path, binary=False)",
    ),
    # Compressed files. gzip is undone as a file is read.
    _not_read("a bzip2 file", _bytes(rb"BZh[1-9](1AY&SY|\x17rE8P)"), "unpack it with bunzip2"),
    _not_read("an xz file", _bytes(rb"\xfd7zXZ\x00"), "unpack it with unxz"),
    _not_read("a zstd file", _bytes(rb"\x28\xb5\x2f\xfd"), "unpack it with unzstd"),
    _not_read("an LZ4 file", _bytes(rb"\x04\x22\x4d\x18"), "unpack it with unlz4"),
    _not_read("a 7z or RAR archive", _bytes(rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07"), _UNPACK),
    _not_read("a tar archive", _bytes(rb".{257}ustar(  )?\x00"), _UNPACK),
    # Documents and images
    _not_read("a PDF document", _bytes(rb"%PDF-\d"), _COPY_TABLE),
    _not_read("an RTF document", _bytes(rb"\{\\rtf1"), "save it as plain text"),
    _not_read(
        "an image",
        _bytes(
            rb"\x89PNG|\xff\xd8\xff|GIF8[79]a.{0,20}\x00|II[*+]\x00|MM\x00[*+]|RIFF.{4}WEBP"
            rb"|BM.{4}\x00{4}"
        ),
        "it holds pixels and not text, so save the values behind it as CSV",
    ),
    # Version 4 of mat files has the weakest signature, so it is the last of the binary formats.
    _for_both("a mat file", matlab.is_matlab, matlab.read),
    # Graphs
    _for_graphs("a GraphML file", _xml_root(b"graphml"), attributed.read_graphml),
    _for_graphs("a GEXF file", _xml_root(b"gexf"), attributed.read_gexf),
    _for_graphs("a GML file", _text(attributed.GML_START), attributed.read_gml),
    _for_graphs(
        "a Pajek file", _text(r"(?i)(?:\s*(?:%|\*network\b).*\n)*\s*\*vertices\s"), pajek.read
    ),
    _for_graphs("a Matrix Market file", _text(r"(?i)%%?MatrixMarket"), matrix_market.read),
    _not_read(
        "a graph in Graphviz's DOT", _text(r"\s*(strict\s+)?(di)?graph\b[^\n]*\{"), _SAVE_GRAPH
    ),
    _not_read("a DIMACS graph", _text(r"\s*(c\b.*\n)*p (edge|sp|col) \d"), _SAVE_GRAPH),
    # Other text
    _for_distances("a NEXUS file", _text(r"(?i)\s*#nexus\s+(\[|begin\s|\Z)"), nexus.read),
    _for_distances("a MEGA file", _text(r"(?i)\s*#mega[ \t]*[\n!]"), mega.read),
    _for_both("JSON", _text(json_text.START), json_text.read),
    _not_read(
        "a Python dictionary as it is printed",
        _text(r"\s*+\[?\s*+\{\s*('[^'\n]*'|\d+|\([^)\n]*\)):"),
        "write it with json.dump, or pass the dictionary itself to erlib",
    ),
    _not_read(
        "R code, as dput writes it",
        _text(r"\s*(\S+ <-\s*)?structure\((c|list)\("),
        'run it in R, and call write.csv(as.matrix(x), "values.csv")',
    ),
    _not_read("an XML or HTML file", _text(r"(?i)\s*(<\?xml|<!|<html|<table[\s>])"), _COPY_TABLE),
    _not_read(
        "a tree in the Newick format",
        _text(r"\s*(\[&[RU]\]\s*)?\((?=[^;]*+;)[^;]*\)[^;()\s]*+;[ \t]*(\n\s*[(\[]|\s*\Z)"),
        "save the distances between its nodes as a matrix, or its branches as an edge list",
    ),
    _not_read(
        "a FASTA file of sequences",
        _text(r">.*\n[A-Za-z*-]{20,}\n"),
        "compute the distances between them first",
    ),
    _not_read(
        "a raster in the ESRI ASCII format",
        _text(r"(?i)\s*ncols\s+\d+\s+nrows\s+\d+"),
        "give the resistances between its sites, as Circuitscape writes them",
    ),
    _not_read(
        "a Git LFS pointer",
        _text(r"version \S+git-lfs\S+\noid "),
        "fetch the file that it stands for with `git lfs pull`",
    ),
    _not_read(
        "a printout that R cut short",
        _text_end(r"\[ reached .*max\.print.* omitted |\n(#> |## )?# .{1,8} [\d,]+ more rows?\b"),
        'call write.csv(as.matrix(x), "values.csv") to save all of the values',
    ),
    _not_read(
        "a printout that pandas cut short",
        _text_end(r"\.\.[^\[]*\n\[\d+ rows x \d+ columns\]"),
        'call to_csv("values.csv") to save all of the values',
    ),
    _for_graphs("a SPICE netlist", spice.is_marked, spice.read),
)
FORMATS = (
    *_MARKED_FORMATS,
    # Nothing marks these, so their readers decide.
    _for_both("a SPICE netlist", spice.has_resistor_near_top, spice.read_unmarked),
    _for_both("a METIS file", _text(metis.START), metis.read),
    _for_both("a vector as R prints it", r_vector.has_first_line, r_vector.read),
    _for_both("a matrix as R prints it", r_printout.starts_aligned, r_printout.read),
)
