// The credentials, region and endpoint of a bucket, from the `s3` option or the environment.

import type { S3Options } from "../digest/options.ts";
import { FatalError, show } from "../support/errors.ts";
import { IS_DENO } from "../support/runtime.ts";

export interface S3Settings {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken: string | undefined;
  readonly region: string;
  /** Without one, the store is Amazon's. */
  readonly endpoint: URL | undefined;
}

type Field = keyof S3Options;

const VARIABLES: Readonly<Record<Field, string>> = {
  accessKeyId: "AWS_ACCESS_KEY_ID",
  secretAccessKey: "AWS_SECRET_ACCESS_KEY",
  sessionToken: "AWS_SESSION_TOKEN",
  region: "AWS_REGION",
  endpoint: "AWS_ENDPOINT_URL",
};
const DEFAULT_REGION = "us-east-1";
const PRINTABLE_ASCII = /^[ -~]*$/;

/** No error shows a value, since a secret may have been put in the wrong place. */
export function s3SettingsFrom(given: S3Options = {}): S3Settings {
  checkFields(given);
  // Credentials come whole from one place: a token from the other would not fit the keys.
  const usesEnvironment = [given.accessKeyId, given.secretAccessKey, given.sessionToken]
    .every((value) => value === undefined);
  const isVariable = (field: Field): boolean => usesEnvironment && given[field] === undefined;
  const nameOf = (field: Field): string => isVariable(field) ? VARIABLES[field] : `s3.${field}`;
  const valueOf = (field: Field): string =>
    String((isVariable(field) ? readVariable(VARIABLES[field]) : given[field]) ?? "");

  const missing = (["accessKeyId", "secretAccessKey"] as const).filter((field) => !valueOf(field));
  if (missing.length > 0) {
    const message = `an s3: URL needs credentials; set ${missing.map(nameOf).join(" and ")}`;
    throw new FatalError("PERMISSION_DENIED", message);
  }
  for (const field of ["accessKeyId", "sessionToken"] as const) {
    if (!PRINTABLE_ASCII.test(valueOf(field))) {
      throw invalid(`${nameOf(field)} has a line break or another character that cannot be sent`);
    }
  }
  const region = valueOf("region") || DEFAULT_REGION;
  if (!/^[\w-]+$/.test(region)) {
    throw invalid(`${nameOf("region")} must be the name of a region, such as eu-west-1`);
  }
  const endpoint = valueOf("endpoint");
  if (endpoint && !(/^https?:\/\/[^@?#]+$/i.test(endpoint) && URL.canParse(endpoint))) {
    throw invalid(
      `${nameOf("endpoint")} must be a URL such as https://s3.example, with no password or query`,
    );
  }
  return {
    accessKeyId: valueOf("accessKeyId"),
    secretAccessKey: valueOf("secretAccessKey"),
    sessionToken: valueOf("sessionToken") || undefined,
    region,
    endpoint: endpoint ? new URL(endpoint) : undefined,
  };
}

function invalid(message: string): FatalError {
  return new FatalError("INVALID_OPTION", message);
}

function checkFields(given: S3Options): void {
  const fields = Object.keys(VARIABLES).join(", ");
  if (typeof given !== "object" || given === null) {
    throw invalid(`s3 must be an object with any of ${fields}`);
  }
  for (const [field, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(VARIABLES, field)) {
      throw invalid(`s3 has the unknown field ${show(field)}; its fields are ${fields}`);
    }
    if (typeof value !== "string" && !(field === "endpoint" && value instanceof URL)) {
      throw invalid(`s3.${field} must be a string`);
    }
  }
}

function readVariable(variable: string): string | undefined {
  if (!IS_DENO) {
    const { process } = globalThis as { process?: { env?: Record<string, string | undefined> } };
    return process?.env?.[variable];
  }
  // Asked first, because reading would prompt once for each variable.
  if (Deno.permissions.querySync({ name: "env", variable }).state !== "granted") {
    const message =
      `an s3: URL needs to read ${variable}; run Deno with -E, or --allow-env='AWS_*'`;
    throw new FatalError("PERMISSION_DENIED", message);
  }
  return Deno.env.get(variable);
}
