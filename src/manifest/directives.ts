// What a manifest remembers besides its digests, in comments that other tools pass over.

/** How the folder was walked. */
export interface WalkDirectives {
  include: readonly string[];
  exclude: readonly string[];
  followLinks: boolean;
}

export interface Directives extends WalkDirectives {
  /** Of a build: its key, and the paths whose handlers have yet to succeed. */
  key?: string;
  pending?: string[];
}

const PREFIX = "# sparsedigest: ";

/** Stands in a manifest that lists nothing, which would otherwise not be known for one. */
export const NO_FILES = `${PREFIX}no files`;

export function isDirective(line: string): boolean {
  return /^# sparsedigest: ((in|ex)clude |(key|pending) "|follow-links$|no files$)/.test(line);
}

export function applyDirective(line: string, directives: Directives): void {
  const [, name, text] = /^(\S+) ?(.*)$/s.exec(line.slice(PREFIX.length))!;
  const value = text.startsWith('"') ? String(JSON.parse(text)) : text;
  if (name === "follow-links") directives.followLinks = true;
  if (name === "include" || name === "exclude") directives[name] = [...directives[name], value];
  if (name === "key") directives.key = value;
  if (name === "pending") (directives.pending ??= []).push(value);
}

export function formatDirectives(directives: Partial<Directives>): string[] {
  const { include = [], exclude = [], followLinks, key, pending = [] } = directives;
  const lines = (name: string, values: readonly string[]): string[] =>
    values.map((value) => `${PREFIX}${name} ${JSON.stringify(value)}`);
  return [
    ...lines("include", include),
    ...lines("exclude", exclude),
    ...followLinks ? [`${PREFIX}follow-links`] : [],
    ...lines("key", key === undefined ? [] : [key]),
    ...lines("pending", pending),
  ];
}

export function directivesDiffer(a: Partial<Directives>, b: Partial<Directives>): boolean {
  return formatDirectives(a).join("\n") !== formatDirectives(b).join("\n");
}
