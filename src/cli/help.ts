export const VERSION = "0.1.0";

export const HELP = `Usage: sparsedigest [options] PATH...

Tells whether large files have changed by hashing samples of them. An edit
between two samples that keeps the size is missed: where that matters, use
--scheme striped or --full. A PATH may be an http(s) URL, or - for standard
input.

Hash files, or list a folder
  -r, --recursive           walk folders
      --relative            paths start inside the folder that was named
      --label               print labels, which carry the settings and the size
      --tag                 print tagged lines of whole files, for other tools
  -o, --output FILE         replace the manifest FILE, in place of printing
      --files-from FILE     take paths from FILE, one on each line
  -0, --null                that list is separated by NUL; alone, read it from -

Keep a manifest current
      --update MANIFEST DIR read what was written to, and print the changes
      --force               accept damaged files, and an empty folder
      --cache FILE          not MANIFEST.cache; also for -r, --diff and --tree
      --trust-mtime         the cache goes by path, size and mtime alone

Check files against any checksum list
      --check MANIFEST      check the files that it lists
      --root DIR|URL        where its paths start
      --part K/N            read only part K of N
      --quiet               print only what failed
      --status              print nothing
      --ignore-missing      pass over files that are not there

Compare
      --diff OLD NEW        two folders, manifests or files
      --tree DIR            print one digest of a folder's names and contents
      --duplicates PATH...  find files with the same content
      --no-confirm          trust the samples, and do not compare the bytes

Choose files
      --include GLOB        take only these files and folders (may be repeated)
      --exclude GLOB        leave out these files and folders (may be repeated)
  -L, --follow-links        follow the links inside folders

Choose the digest
      --scheme NAME         percent (default), percent-php83, bounded, striped,
                            full, imohash or oshash
  -f, --full                hash every byte, as sha256sum does
  -a, --algo NAME           xxh3 by default; std:NAME uses @std/crypto
  -c, --coverage N          percent: the share to read, 1 to 100 (10)
      --samples N           bounded: how many samples (256)
      --slices N            striped: how many slices, 2 to 64 (10)
  -s, --sample-size N       bytes in a sample (4096), or in a stripe (4194304)
      --threshold N         imohash: the size from which it samples (131072)
      --explain FILE        show what would be read

Reach remote files
  -H, --header "K: V"       send a header (may be repeated)
      --timeout SECONDS     how long a server may stay silent (15)
      --remote              fetch the URLs that a manifest or a list names

In any mode
      --json                print a JSON array
  -j, --jobs N              use at most N threads
      --list-algorithms, --version, -h, --help

Examples
  sparsedigest movie.mkv
  sparsedigest --update media.sums media
  sparsedigest --check media.sums --root media --part 3/10
  sparsedigest --check media.sums --root https://cdn.example/media/
  sparsedigest --check SHA256SUMS

Exit codes: 0 all well, 1 a file failed or differs, 2 wrong usage.
`;
