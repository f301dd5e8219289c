<?php
// php peer.php WARM_UP_MS MEASURE_MS (percent FILE… | hash_file FILE… | hash FILE ALGORITHM)
// Prints the median time in milliseconds to hash all of the files, and their digests.

/** The default percent scheme for a binary file, with none of a library's overhead. */
function percent(string $path): string
{
    $block = 4096;
    $file = fopen($path, 'rb');
    $size = fstat($file)['size'];
    $count = intdiv(intdiv($size, 10), $block);
    $hash = hash_init('xxh3');
    if ($count < 4) {
        hash_update_stream($hash, $file);
    } else {
        $step = ($size - 4 * $block) / ($count - 3);
        for ($i = 0; $i < $count; $i++) {
            if ($i < 2) {
                fseek($file, $i * $block);
            } elseif ($i < $count - 2) {
                // Not round(), whose result depends on PHP's version.
                fseek($file, (int) (2 * $block + ($i - 1) * $step + 0.5));
            } else {
                fseek($file, $size - ($count - $i) * $block);
            }
            hash_update($hash, fread($file, $block));
        }
        hash_update($hash, (string) $size);
    }
    fclose($file);
    return hash_final($hash);
}

[, $warmUpMs, $measureMs, $task] = $argv;
$paths = array_slice($argv, 4);
$content = $task === 'hash' ? file_get_contents($paths[0]) : '';
$call = match ($task) {
    'percent' => fn() => array_map('percent', $paths),
    'hash_file' => fn() => array_map(fn($path) => hash_file('xxh3', $path), $paths),
    'hash' => fn() => [hash($paths[1], $content)],
};

for ($end = hrtime(true) + $warmUpMs * 1e6; hrtime(true) < $end;) {
    $call();
}
$times = [];
$end = hrtime(true) + $measureMs * 1e6;
do {
    $start = hrtime(true);
    $digests = $call();
    $times[] = (hrtime(true) - $start) / 1e6;
} while (hrtime(true) < $end);
sort($times);
echo $times[intdiv(count($times), 2)], ' ', implode(' ', $digests);
