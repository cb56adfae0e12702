"""Finding, downloading and checking other people's networks, which are never shipped with erlib.

They come from SNAP, the Stanford Network Analysis Project, and from the repository of the library
NetworKit. An ego network among SNAP's Facebook data holds the friendships among one user's friends.

Three environment variables apply. ERLIB_DATA names a folder that is searched before the cache,
ERLIB_OFFLINE forbids downloads, and ERLIB_DATA_URL names a mirror to use in place of both sites.
"""

import gzip
import hashlib
import http.client
import io
import os
import tarfile
import time
import urllib.request
import zlib
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from erlib._utils.atomic import atomic_write
from erlib._utils.errors import InputError

_SNAP = "https://snap.stanford.edu/data/"
_NETWORKIT = (
    "https://raw.githubusercontent.com/networkit/networkit/"
    "17427915b5b8d39fdd602e5247cd96bb8138d79c/input/"
)

_TIMEOUT = 20  # the seconds for which a server may be silent
_TIMEOUTS_PER_DOWNLOAD = 10  # a whole download may take this many times as long
_MOST_BYTES = 20_000_000  # of a download, and of a file in an archive
_CHUNK_BYTES = 65_536
_GZIP_START = b"\x1f\x8b"

# How a download fails: in the connection, or with an archive that is damaged or lacks a file.
_DOWNLOAD_FAILURES = (
    OSError,
    EOFError,
    KeyError,
    http.client.HTTPException,
    tarfile.TarError,
    zlib.error,
)


class Network(NamedTuple):
    """Where a network is stored, and how to tell that it is the right one."""

    file: str  # relative to ERLIB_DATA or to the cache
    digest: str  # the SHA-256 of its largest component as lines "u v\n", u < v, in numeric order

    @property
    def is_metis(self) -> bool:
        """Whether the file is one of NetworKit's, in the METIS format. SNAP's are edge lists."""
        return self.file.endswith(".graph")

    @property
    def is_ego_network(self) -> bool:
        """Whether it is one of the Facebook networks that SNAP serves together in one archive."""
        return self.file.endswith(".edges")


NETWORKS = {
    "fb_small_a": Network(
        "facebook/698.edges",
        "d8c39eb9bee2571f1b75ea087f9b96156ad10aab7ba453333fe63eef729ad2f1",
    ),
    "fb_small_b": Network(
        "facebook/3980.edges",
        "bddf4c1ffdfd559647087e180c58ad4b4542f2a689c950c8e634245da40aa607",
    ),
    "fb_small_c": Network(
        "facebook/414.edges",
        "6d8ad3837fec850c8953f11d3785a66d12cb03501157bce9161330f834b200b7",
    ),
    "fb_small_d": Network(
        "facebook/686.edges",
        "057ceef4eec08209bbc1aab0f3735bcca2331cbe69ffa12107926fd16611d63c",
    ),
    "fb_medium_a": Network(
        "facebook/348.edges",
        "ba4ac14b1b7c6e5321a7b5ba9d98fc7cf2e7d86dcdb6286c9b9ce223308a5822",
    ),
    "fb_medium_b": Network(
        "facebook/0.edges",
        "698677bb68f1ac53be22ee1019df90385f95c652aebc00de625a3a016480cc60",
    ),
    "fb_large_a": Network(
        "facebook/3437.edges",
        "5f0004a55bbe72b3fed393498306b9af3f2f5358e6ec38d0f2ad6a10ae53e58a",
    ),
    "fb_large_b": Network(
        "facebook/1912.edges",
        "4f2d420f158a9dfd91e8e889daed179273b204bd2b9a39452da01f8db36a7dd6",
    ),
    "fb_combined": Network(
        "facebook_combined.txt",
        "f41c026ed8af3cc3359f1ca5573d0605fb09ae0eefa34544b820fd8c6e2ef296",
    ),
    "jazz": Network(
        "networks/jazz.graph",
        "bdc16ae5b311d9cc20e08c5ce0b531eb815e3a7eba76bd8a13534a572be0770f",
    ),
    "celegans_metabolic": Network(
        "networks/celegans_metabolic.graph",
        "032914b94402dd0c2958cd15a59fc01897c428acfb4b27e95460c3561198cdc3",
    ),
    "polblogs": Network(
        "networks/polblogs.graph",
        "af383dd47891c30d6fa84d0c64e87b849fbe750fe22a0c54d72d93d610962bfa",
    ),
    "power": Network(
        "networks/power.graph",
        "e8da25e24dbb951b4c440cc9a9a0c560d261712cf8154708b3829529402915fe",
    ),
    "PGPgiantcompo": Network(
        "networks/PGPgiantcompo.graph",
        "6f39973776fffbb0b9e4902689bc57cd89d8738f746cd0762cff6bdf4fd2a38d",
    ),
    "astro-ph": Network(
        "networks/astro-ph.graph",
        "cb30171dabae921e7fd4f34846b7453a790066d493f5f9e2661daf8df5d34f20",
    ),
}


class DataUnavailableError(InputError):
    """A network is not on this machine and could not be downloaded.

    `erlib.datasets.load` raises it, with a message that says where to get the file and where to put
    it. This is an `erlib.InputError`.
    """


def load(name: str, download: bool) -> nx.Graph:
    """Return one of `NETWORKS` from this machine, or else download it if that is allowed."""
    path = find(name)
    if path is not None:
        return _parse_and_verify(name, path.read_bytes(), origin=str(path))

    network = NETWORKS[name]
    site, remote_file = _remote_location(network)
    reason = "downloads are off"
    if download and not os.environ.get("ERLIB_OFFLINE"):
        base_url = os.environ.get("ERLIB_DATA_URL", site).rstrip("/")
        try:
            return _download_into_cache(name, f"{base_url}/{remote_file}")
        except _DOWNLOAD_FAILURES as error:
            reason = f"the download failed ({error})"

    verb = "Unpack" if remote_file.endswith(".gz") else "Save"
    raise DataUnavailableError(
        f"{name} is not on this machine and {reason}. {verb} {site}{remote_file} into a folder,"
        f" so that it holds {network.file}, and name that folder in ERLIB_DATA."
    )


def find(name: str) -> Path | None:
    """Return the network's file, gzipped or not, in ERLIB_DATA or else in the cache."""
    folders = [_cache_folder()]
    data_folder = os.environ.get("ERLIB_DATA")
    if data_folder:
        folders.insert(0, Path(data_folder))

    file = NETWORKS[name].file
    for folder in folders:
        for file_name in (file, f"{file}.gz"):
            path = folder.expanduser() / file_name
            if path.is_file():
                return path
    return None


def _cache_folder() -> Path:
    cache_home = os.environ.get("XDG_CACHE_HOME")
    if cache_home:
        return Path(cache_home) / "erlib"
    return Path.home() / ".cache" / "erlib"


def _remote_location(network: Network) -> tuple[str, str]:
    """Return the site that serves a network, and the name of the file to fetch from it."""
    if network.is_metis:
        return _NETWORKIT, Path(network.file).name
    if network.is_ego_network:
        return _SNAP, "facebook.tar.gz"
    return _SNAP, f"{network.file}.gz"


def _download_into_cache(name: str, url: str) -> nx.Graph:
    """Return a network from a URL, and cache it with any others that come in the same archive.

    Nothing is written until all of them have been verified.
    """
    data = _fetch(url)
    if url.endswith(".tar.gz"):
        contents = _extract_ego_networks(data)
    elif url.endswith(".gz"):
        contents = {name: gzip.decompress(data)}
    else:
        contents = {name: data}

    graphs = {}
    for fetched_name, content in contents.items():
        graphs[fetched_name] = _parse_and_verify(fetched_name, content, origin=url)

    for fetched_name, content in contents.items():
        path = _cache_folder() / NETWORKS[fetched_name].file
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as temporary:
            temporary.write_bytes(content)
    return graphs[name]


def _fetch(url: str) -> bytes:
    """Return the bytes at a URL, within the limits on size and time."""
    deadline = time.monotonic() + _TIMEOUTS_PER_DOWNLOAD * _TIMEOUT
    data = b""
    with urllib.request.urlopen(url, timeout=_TIMEOUT) as response:
        while True:
            chunk = response.read1(_CHUNK_BYTES)
            if not chunk:
                return data
            data += chunk
            if len(data) > _MOST_BYTES or time.monotonic() > deadline:
                raise OSError("it is too large or too slow")


def _extract_ego_networks(archive: bytes) -> dict[str, bytes]:
    """Return the file of each ego network in SNAP's archive, by the network's name."""
    contents = {}
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        for name, network in NETWORKS.items():
            if not network.is_ego_network:
                continue
            member = tar.extractfile(network.file)
            if member is not None:
                contents[name] = member.read(_MOST_BYTES)
    return contents


def _parse_and_verify(name: str, content: bytes, origin: str) -> nx.Graph:
    """Return the largest component in a network's file, with its nodes and edges in order.

    `origin` is the path or URL that an error names.
    """
    network = NETWORKS[name]
    try:
        full_graph = _parse(network, content)
        nodes = max(nx.connected_components(full_graph), key=len)
    except (ValueError, TypeError, OSError, EOFError, zlib.error):
        raise InputError(f"{origin} is not the edge list of {name}; delete or replace it") from None

    edges = sorted((min(edge), max(edge)) for edge in full_graph.edges(nodes))
    listing = "".join(f"{u} {v}\n" for u, v in edges)
    if hashlib.sha256(listing.encode()).hexdigest() != network.digest:
        raise InputError(
            f"{origin} does not match the SHA-256 digest of {name}; delete or replace it"
        )

    graph = nx.empty_graph(sorted(nodes))
    graph.add_edges_from(edges)
    return graph


def _parse(network: Network, content: bytes) -> nx.Graph:
    """Return the whole graph in a network's file, which may be gzipped."""
    if content.startswith(_GZIP_START):
        content = gzip.decompress(content)
    lines = content.decode().splitlines()
    if network.is_metis:
        lines = _metis_to_edge_lines(lines)
    return nx.parse_edgelist(lines, nodetype=int, data=False)


def _metis_to_edge_lines(lines: list[str]) -> list[str]:
    """Turn a line of sizes, followed by a line of neighbours for each node, into lines "u v"."""
    edge_lines = []
    for node, line in enumerate(lines[1:], start=1):
        edge_lines += [f"{node} {neighbour}" for neighbour in line.split()]
    return edge_lines
