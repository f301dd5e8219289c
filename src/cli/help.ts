export const VERSION = "0.1.0";

export const HELP = `Usage: sparsedigest [options] PATH...

Tells whether large files have changed by hashing samples of them. Small files
and text are hashed whole. An edit between two samples that keeps the size is
missed: use --full where that matters. A PATH may be an http(s) URL, or - for
standard input.

Digest
  -f, --full              hash every byte
      --scheme NAME       percent (default), percent-php83, bounded, striped,
                          full, imohash or oshash
  -a, --algo NAME         xxh3 by default; std:NAME uses @std/crypto
  -c, --coverage N        percent: the share to read, 1 to 100 (10)
      --samples N         bounded: how many samples (256)
      --slices N          striped: how many slices, 2 to 64 (10)
  -s, --sample-size N     bytes in a sample, a multiple of 64 (4096)
      --threshold N       imohash: the size from which it samples (131072)

Output
      --label             print labels, which carry their settings and the size
      --json              print a JSON array
  -o, --output FILE       replace FILE atomically, in place of printing

Files
  -r, --recursive         walk folders
      --relative          print paths relative to the folder that was named
      --include GLOB      take only these files (may be repeated)
      --exclude GLOB      leave out these files and folders (may be repeated)
  -L, --follow-links      follow the links inside folders
      --files-from FILE   take paths from FILE, one on each line
  -0, --null              that list is separated by NUL; alone, read it from -
  -j, --jobs N            use at most N threads (one for each core, up to 8)

Remote files
  -H, --header "K: V"     send a header (may be repeated)
      --timeout SECONDS   how long a server may stay silent (15)
      --remote            fetch the URLs that a manifest or a list names

Modes
      --check MANIFEST    check the files that a manifest lists
        --root DIR          where its relative paths start
        --quiet             print only what failed
        --status            print nothing
        --ignore-missing    pass over files that are not there
      --diff OLD NEW      compare two folders or manifests
      --duplicates PATH   find files with the same content
        --no-confirm        trust the samples, and do not compare the bytes
      --tree DIR          print one digest of a folder's names and contents
      --explain FILE      show what would be read
      --list-algorithms, --version, -h, --help

Examples
  sparsedigest movie.mkv
  sparsedigest --scheme bounded https://cdn.example/movie.mkv
  cat movie.mkv | sparsedigest --full -a sha256 -
  sparsedigest -r --label --relative -o media.sums media
  sparsedigest --check media.sums --root backup
  sparsedigest --diff media.sums media

Exit codes: 0 all well, 1 a file failed or differs, 2 wrong usage.
`;
