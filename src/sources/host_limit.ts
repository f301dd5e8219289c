const MOST_REQUESTS = 16;

interface Host {
  running: number;
  readonly waiting: (() => void)[];
}

const hosts = new Map<string, Host>();

/** Runs a request when its turn comes. All the URLs of one origin share one limit. */
export async function withHostLimit<Result>(
  origin: string,
  request: () => Promise<Result>,
): Promise<Result> {
  const host = hosts.get(origin) ?? { running: 0, waiting: [] };
  hosts.set(origin, host);
  if (host.running < MOST_REQUESTS) host.running++;
  else await new Promise<void>((resolve) => host.waiting.push(resolve));
  try {
    return await request();
  } finally {
    const next = host.waiting.shift();
    if (next) next();
    else if (--host.running === 0) hosts.delete(origin);
  }
}
