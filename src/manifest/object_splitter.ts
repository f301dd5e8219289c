import { failure, show } from "../support/errors.ts";
import { lineTooLong, LONGEST_LINE, type RawRecord, type Splitter } from "./text.ts";

/** Cuts JSON into its objects, however it has been indented or concatenated. */
export class ObjectSplitter implements Splitter {
  readonly ending = undefined;
  readonly #name: string;
  #line = 1;
  #startLine = 1;
  #rest = "";
  #openArrays = 0;
  #depth = 0;
  #inString = false;
  #afterBackslash = false;

  constructor(name: string) {
    this.#name = name;
  }

  *push(text: string): Generator<RawRecord> {
    let start = 0;
    for (let i = 0; i < text.length; i++) {
      const character = text[i];
      if (character === "\n") this.#line++;
      if (this.#depth === 0) {
        this.#between(character);
        start = i;
      } else if (this.#rest.length + i - start >= LONGEST_LINE) {
        throw lineTooLong(this.#name, this.#startLine);
      } else if (this.#afterBackslash) this.#afterBackslash = false;
      else if (character === '"') this.#inString = !this.#inString;
      else if (this.#inString) this.#afterBackslash = character === "\\";
      else if (character === "{") this.#depth++;
      else if (character === "}" && --this.#depth === 0) {
        yield { text: this.#rest + text.slice(start, i + 1), line: this.#startLine };
        this.#rest = "";
      }
    }
    if (this.#depth > 0) this.#rest += text.slice(start);
  }

  end(): RawRecord[] {
    if (this.#depth > 0 || this.#openArrays !== 0) this.#fail("the JSON is cut short");
    return [];
  }

  #between(character: string): void {
    if (character === "{") [this.#depth, this.#startLine] = [1, this.#line];
    else if (character === "[") this.#openArrays++;
    else if (character === "]") this.#openArrays--;
    else if (!/[\s,]/.test(character)) this.#fail(`expected a JSON object, got ${show(character)}`);
  }

  #fail(reason: string): never {
    throw failure("INVALID_MANIFEST", this.#name, `line ${this.#line}: ${reason}`);
  }
}
