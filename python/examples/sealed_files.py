"""Seals standard input into six files, and reads or repairs from any four.

python sealed_files.py seal SHARD...
python sealed_files.py read OFFSET LENGTH SHARD...    prints those bytes
python sealed_files.py repair NODE SHARD...           prints that node's shard
"""

import contextlib
import shutil
import sys

import hashtag_plus

match sys.argv[1:]:
    case ["seal", *paths]:
        with contextlib.ExitStack() as stack:
            files = [stack.enter_context(open(path, "wb")) for path in paths]
            with hashtag_plus.Codec.for_shards(4, 2).writer(files) as writer:
                shutil.copyfileobj(sys.stdin.buffer, writer)
    case ["read", offset, length, *paths]:
        with hashtag_plus.open(paths) as stored:
            stored.seek(int(offset))
            sys.stdout.buffer.write(stored.read(int(length)))
    case ["repair", node, *paths]:
        with hashtag_plus.open(paths) as stored:
            stored.repair({int(node): sys.stdout.buffer})
    case _:
        sys.exit(__doc__)
