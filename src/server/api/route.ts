/** A route is data, from which both the server and the OpenAPI document are made. */
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import type { z } from 'zod';
import type { Site } from '../http/site.ts';
import type { HallServer } from '../live/hall-server.ts';
import { ApiError } from './errors.ts';

export const MAX_JSON_BYTES = 64 * 1024;

/**
 * `host`: the operator, or a host of the hall that the path calls `:id`. `records`: the same, and a host who has just
 * left an ended meeting with an expired link. `slides`: as `host`, and anyone seated who may upload, by their key.
 * A hall's owners are among its hosts. `owner`: only they and the operator. `lecturer`: the operator and any lecturer.
 */
export type Access = 'public' | 'operator' | 'lecturer' | 'owner' | 'host' | 'records' | 'slides';

export interface BodyRule<Body> {
  /** What the OpenAPI document lists. */
  readonly mediaTypes: readonly string[];
  readonly schema?: z.ZodType;
  /** Media types that it also takes, to which the schema does not apply. */
  readonly files?: readonly string[];
  readonly maxBytes: number;
  /** Without it the body is left unread, and the handler streams it and keeps to `maxBytes`. */
  read?(bytes: Buffer, contentType: string): Body;
}

export interface Call<Body, Query = unknown> {
  readonly site: Site;
  readonly raw: IncomingMessage;
  readonly params: Readonly<Record<string, string>>;
  readonly query: Query;
  readonly body: Body;
  /** The hall that the path calls `:id`. Reading it is a 404 when there is none. */
  readonly server: HallServer;
}

/** An answer that is not JSON. */
export class Download {
  readonly content: string | Buffer | Readable;
  readonly headers: Readonly<Record<string, string>>;
  /** In place of the route's. */
  readonly status: number | undefined;

  constructor(content: Download['content'], headers: Record<string, string>, status?: number) {
    this.status = status;
    this.content = content;
    this.headers = headers;
  }
}

export interface Route<Body = unknown, Answer = unknown, Query = unknown> {
  /** Its `operationId`. */
  readonly name: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly summary: string;
  readonly access: Access;
  /** The cookie of pass.ts may stand in for the Authorization header. */
  readonly takesPass?: true;
  /** An object with a field for each parameter of the address. */
  readonly query?: z.ZodType<Query>;
  readonly body?: BodyRule<Body>;
  readonly status: 200 | 201 | 204;
  readonly answer?: z.ZodType<Answer>;
  /** The media types of its `Download`. */
  readonly downloads?: readonly string[];
  handle(call: Call<Body, Query>): NoInfer<Answer> | Download | Promise<NoInfer<Answer> | Download>;
}

/** Has the compiler check a handler against its route's schemas. */
export function route<Body, Answer, Query>(definition: Route<Body, Answer, Query>): Route {
  return definition;
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    // The parser's own message quotes the body, which may hold a secret.
    throw new ApiError(400, 'malformed', `The body is ${bytes.length > 0 ? 'not JSON in UTF-8' : 'empty'}.`);
  }
}

export function checked<Value>(schema: z.ZodType<Value>, value: unknown, what: 'body' | 'query'): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new ApiError(400, 'malformed', `Bad ${path.join('.') || what}: ${message}.`);
}

export function json<Body>(schema: z.ZodType<Body>): BodyRule<Body> & Required<Pick<BodyRule<Body>, 'read'>> {
  return {
    mediaTypes: ['application/json'],
    schema,
    maxBytes: MAX_JSON_BYTES,
    read(bytes, contentType) {
      if (!/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType)) {
        throw new ApiError(415, 'media-type', 'Send the body as JSON, with "Content-Type: application/json".');
      }
      return checked(schema, parseJson(bytes), 'body');
    },
  };
}
