import { IS_WINDOWS } from "../../support/runtime.ts";

/**
 * An escape, a bracket expression, the start of an extglob, or a character to be taken as it is.
 */
const TOKENS = /\\.|\[[!^]?\]?(?:\[:\w+:\]|[^\]])*\]|[@!+*?]\(|[()|"]/gs;

/** picomatch passes these on to a regular expression. A shell, and a user, take them literally. */
function escapeLiterals(glob: string): string {
  const opened: ("extglob" | "literal")[] = [];
  return glob.replace(TOKENS, (token) => {
    if (token.length === 2 && token[1] === "(" && token[0] !== "\\") opened.push("extglob");
    if (token.length > 1) return token;
    if (token === "(") opened.push("literal");
    const closed = token === ")" ? opened.pop() : undefined;
    const isSyntax = closed === "extglob" || (token === "|" && opened.at(-1) === "extglob");
    return isSyntax ? token : `\\${token}`;
  });
}

/**
 * A user's glob as picomatch needs it. As in .gitignore, a slash before its end ties it to the
 * root.
 */
export function toPattern(glob: string, windows: boolean = IS_WINDOWS): string {
  const pattern = escapeLiterals(windows ? glob.replaceAll("\\", "/") : glob).replace(/\/+$/, "");
  return pattern.includes("/") ? pattern.replace(/^\.?\//, "") : `**/${pattern}`;
}
