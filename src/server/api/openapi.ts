/** The OpenAPI document, made from the routes that serve. */
import { createRequire } from 'node:module';
import { z } from 'zod';
import { describeBytes } from './errors.ts';
import { PASS_COOKIE } from './pass.ts';
import { type Access, type Route, route } from './route.ts';

const { version } = createRequire(import.meta.url)('amphitheater/package.json') as { version: string };

const PARAMETER = /:(\w+)/g;

const SECURITY: Record<Access, object[]> = {
  public: [],
  operator: [{ operator: [] }],
  lecturer: [{ operator: [] }, { lecturer: [] }],
  owner: [{ operator: [] }, { lecturer: [] }],
  host: [{ operator: [] }, { lecturer: [] }, { host: [] }],
  records: [{ operator: [] }, { lecturer: [] }, { host: [] }],
  slides: [{ operator: [] }, { lecturer: [] }, { host: [] }, { presenter: [] }],
};

const failure = z.object({
  error: z.string().describe('A code for programs.'),
  message: z.string().describe('The cause, for people.'),
});

/** Many validators misread Unicode property escapes, and would refuse good text. */
function dropUnportablePattern({ jsonSchema }: { jsonSchema: { pattern?: string } }): void {
  if (/\\p\{/i.test(jsonSchema.pattern ?? '')) delete jsonSchema.pattern;
}

/** Answers are described as inputs are, which leaves them open to fields that a later release adds. */
function content(mediaTypes: readonly string[], schema?: z.ZodType): object {
  if (!schema) return Object.fromEntries(mediaTypes.map((type) => [type, {}]));
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { io: 'input', override: dropUnportablePattern });
  return Object.fromEntries(mediaTypes.map((type) => [type, { schema: described }]));
}

function queryParameters(query: z.ZodType | undefined): object[] {
  const { properties = {}, required = [] } = query
    ? z.toJSONSchema(query, { io: 'input', override: dropUnportablePattern })
    : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
}

function operation({ name, summary, path, access, takesPass, query, body, status, answer, downloads }: Route): object {
  const mediaTypes = answer ? ['application/json'] : downloads;
  return {
    operationId: name,
    summary,
    security: [...SECURITY[access], ...(takesPass ? [{ pass: [] }] : [])],
    parameters: [
      ...Array.from(path.matchAll(PARAMETER), ([, parameter]) => ({
        name: parameter,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...queryParameters(query),
    ],
    requestBody: body && {
      description: `At most ${describeBytes(body.maxBytes)}.`,
      required: true,
      content: { ...content(body.mediaTypes, body.schema), ...content(body.files ?? []) },
    },
    responses: {
      [status]: { description: 'Done.', content: mediaTypes && content(mediaTypes, answer) },
      default: { $ref: '#/components/responses/Failure' },
    },
  };
}

function describe(routes: readonly Route[]): Record<string, unknown> {
  const paths: Record<string, object> = {};
  for (const one of routes) {
    const path = one.path.replace(PARAMETER, '{$1}');
    paths[path] = { ...paths[path], [one.method.toLowerCase()]: operation(one) };
  }
  const bearer = { type: 'http', scheme: 'bearer' };
  return {
    openapi: '3.1.0',
    info: { title: 'Amphitheater', version },
    paths,
    components: {
      responses: { Failure: { description: 'Refused or failed.', content: content(['application/json'], failure) } },
      securitySchemes: {
        operator: { ...bearer, description: "The operator's token." },
        lecturer: { ...bearer, description: "A lecturer's token. It opens only their own halls." },
        host: { ...bearer, description: "What follows the # in one of the hall's living host links." },
        presenter: {
          ...bearer,
          description: 'The key with which a co-host, or a speaker who may show slides, has joined.',
        },
        pass: { type: 'apiKey', in: 'cookie', name: PASS_COOKIE, description: 'What getRecordingPass sets.' },
      },
    },
  };
}

/** The routes, and one more that describes them all. */
export function withOpenApi(routes: readonly Route[]): Route[] {
  let document: Record<string, unknown> | undefined;
  const all: Route[] = [
    ...routes,
    route({
      name: 'getOpenApi',
      method: 'GET',
      path: '/api/openapi.json',
      summary: 'Fetch this document',
      access: 'public',
      status: 200,
      answer: z.looseObject({}),
      handle() {
        document ??= describe(all);
        return document;
      },
    }),
  ];
  return all;
}
