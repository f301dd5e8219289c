// What a manifest remembers of the walk that made it, in comments that other tools pass over.

export interface Directives {
  include: readonly string[];
  exclude: readonly string[];
  followLinks: boolean;
}

const PREFIX = "# sparsedigest: ";

/** Stands in a manifest that lists nothing, which would otherwise not be known for one. */
export const NO_FILES = `${PREFIX}no files`;

export function isDirective(line: string): boolean {
  return /^# sparsedigest: ((in|ex)clude |follow-links$|no files$)/.test(line);
}

export function applyDirective(line: string, directives: Directives): void {
  const [, name, value] = /^(\S+) ?(.*)$/s.exec(line.slice(PREFIX.length))!;
  if (name === "follow-links") directives.followLinks = true;
  if (name !== "include" && name !== "exclude") return;
  const glob: unknown = value.startsWith('"') ? JSON.parse(value) : value;
  directives[name] = [...directives[name], String(glob)];
}

export function formatDirectives({ include, exclude, followLinks }: Directives): string[] {
  return [
    ...include.map((glob) => `${PREFIX}include ${JSON.stringify(glob)}`),
    ...exclude.map((glob) => `${PREFIX}exclude ${JSON.stringify(glob)}`),
    ...followLinks ? [`${PREFIX}follow-links`] : [],
  ];
}
