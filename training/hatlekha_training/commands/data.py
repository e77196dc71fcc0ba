"""List the known data sets, or download some."""

from argparse import ArgumentParser, Namespace

from hatlekha.errors import InvalidParameter
from hatlekha_training.commands.options import add_data_root
from hatlekha_training.data.catalogue import KNOWN_SETS
from hatlekha_training.data.download import download
from hatlekha_training.data.loading import find_set


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sets", nargs="*", metavar="SET", help="sets to download; with none, list them all")
    add_data_root(parser)
    parser.add_argument(
        "--mirror", metavar="URL", help="a folder that holds the set's files under their original names"
    )


def run(arguments: Namespace) -> None:
    offered = {name: known.download for name, known in KNOWN_SETS.items() if known.download}
    for name in arguments.sets:
        if name not in offered:
            raise InvalidParameter.choice("For download, the set", name, offered)
    for name in arguments.sets:
        download(offered[name], arguments.data / name, arguments.mirror)
    for name in arguments.sets or KNOWN_SETS:
        known = KNOWN_SETS[name]
        state = (
            "present"
            if find_set(arguments.data, name)
            else "can be downloaded"
            if name in offered
            else "get it by hand"
        )
        print(f"{name} ({state}): {known.content}")
        print(f"  credit: {known.credit}\n  terms:  {known.terms}\n  source: {known.source}")
