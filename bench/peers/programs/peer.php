<?php
// php peer.php REPEATS percent FILE | php peer.php REPEATS whole FILE ALGORITHM
// Prints the median time in milliseconds, and the digest.

/** The default percent scheme for a binary file, with none of a library's overhead. */
function percent(string $path): string
{
    $block = 4096;
    $file = fopen($path, 'rb');
    $size = fstat($file)['size'];
    $count = intdiv(intdiv($size, 10), $block);
    $step = ($size - 4 * $block) / ($count - 3);
    $hash = hash_init('xxh3');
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
    fclose($file);
    return hash_final($hash);
}

[, $repeats, $task, $path] = $argv;
$content = $task === 'whole' ? file_get_contents($path) : '';
$times = [];
for ($run = 0; $run < $repeats; $run++) {
    $start = hrtime(true);
    $digest = $task === 'whole' ? hash($argv[4], $content) : percent($path);
    $times[] = (hrtime(true) - $start) / 1e6;
}
sort($times);
echo $times[intdiv(count($times), 2)], ' ', $digest;
