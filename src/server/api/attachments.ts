import { z } from 'zod';
import { outboundSdp, sectionsOut } from '../../bridges/rtp/settings.ts';
import { objectionToRecording } from '../../hall/attachments.ts';
import { canonicalAddress } from '../../net/endpoint.ts';
import { MAX_SDP_BYTES } from '../../net/sdp/sdp.ts';
import type { Attachment, AttachmentSettings } from '../../protocol/attachments.ts';
import * as fields from '../../protocol/fields.ts';
import { newId, newSecret } from '../common/secrets.ts';
import { fileReaders } from '../file-reader/index.ts';
import { OUT_PORTS, sessionName } from '../jobs/rtp-check.ts';
import { disposition } from './disposition.ts';
import { ApiError } from './errors.ts';
import { type BodyRule, type Call, Download, json, route } from './route.ts';
import { isoTime, time } from './views.ts';

const SDP = 'application/sdp';

const out = z.strictObject({
  group: z
    .string()
    .trim()
    .refine(canonicalAddress, 'give a numeric address, such as 239.255.10.1')
    .transform((text) => canonicalAddress(text) ?? text),
  port: z
    .int()
    .min(1024)
    .max(65_536 - OUT_PORTS)
    .multipleOf(2, 'RTP takes an even port')
    .default(5004)
    .describe('Voice goes here, and pictures to the even ports above.'),
  ttl: z.int().min(1).max(255).default(1),
  audience: z.boolean().default(false),
});

const toMake = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('recording'), audience: z.boolean().default(false) }),
  z.strictObject({
    kind: z.literal('captions'),
    language: z.string().regex(/^[a-z]{2,3}$/, 'give a code such as en or de'),
  }),
  z.strictObject({ kind: z.literal('dialIn') }),
  z.strictObject({ kind: z.literal('whip'), name: fields.label.optional().describe('What the hall calls it.') }),
  z
    .strictObject({
      kind: z.literal('rtp'),
      name: fields.label.optional(),
      sdp: z.string().optional().describe('A session whose senders take seats.'),
      out: out.optional().describe('Where the hall goes out.'),
    })
    .refine(({ sdp, out }) => sdp !== undefined || out, 'give sdp, out or both'),
]);
type ToMake = z.output<typeof toMake>;

const asJson = json(toMake);
const jsonOrSdp: BodyRule<ToMake | Buffer> = {
  ...asJson,
  maxBytes: MAX_SDP_BYTES,
  files: [SDP],
  read: (bytes, contentType) =>
    /^application\/sdp\s*(;|$)/i.test(contentType) ? bytes : asJson.read(bytes, contentType),
};

const common = { id: z.string(), createdAt: time };
const job = {
  running: z.boolean().describe('False while it starts, waits for the meeting, or has been given up.'),
  trouble: z.string().nullable().describe('Why it was given up.'),
};

const attachment = z.union([
  z.object({ ...common, ...job, kind: z.literal('captions'), language: z.string() }),
  z.object({ ...common, ...job, kind: z.literal('recording'), audience: z.boolean(), paused: z.boolean() }),
  z.object({
    ...common,
    ...job,
    kind: z.literal('rtp'),
    name: z.string(),
    sdp: z.string().optional(),
    out: z.object({ group: z.string(), port: z.int(), ttl: z.int(), audience: z.boolean() }).optional(),
  }),
  z.object({
    ...common,
    kind: z.literal('dialIn'),
    pin: z.string(),
    address: z
      .string()
      .describe("What to call: the operator's number or address, or else a SIP address with the PIN in it."),
  }),
  z.object({ ...common, kind: z.literal('whip'), name: z.string(), url: z.url(), token: z.string() }),
]);

const permit = z.object({ allowed: z.boolean(), reason: z.string().optional() });

async function settingsFor({ site, body: sent }: Call<ToMake | Buffer>): Promise<AttachmentSettings> {
  const body: ToMake = Buffer.isBuffer(sent) ? { kind: 'rtp', sdp: await fileReaders.text(sent) } : sent;
  switch (body.kind) {
    case 'recording':
    case 'captions':
      return body;
    case 'dialIn':
      return { ...body, pin: site.attachments.dialIn.newPin() };
    case 'whip':
      return { ...body, name: body.name || 'Encoder', token: newSecret() };
    case 'rtp':
      return { ...body, name: body.name || sessionName(body) };
  }
}

async function show(
  { site, raw, params, server }: Call<unknown>,
  row: Attachment,
): Promise<z.output<typeof attachment>> {
  const createdAt = isoTime(row.createdAt);
  const origin = site.originFor(raw);
  if (row.kind === 'whip') return { ...row, createdAt, url: `${origin}/h/${params.id}/whip` };
  if (row.kind === 'dialIn') {
    const { dialInAddress, sipPort = 5060 } = site.attachments.setup;
    const own = `sip:${row.pin}@${new URL(origin).hostname}${sipPort === 5060 ? '' : `:${sipPort}`}`;
    return { ...row, createdAt, address: dialInAddress ?? own };
  }
  const { running = false, trouble = null } = (await site.attachments.statusOf(row.id)) ?? {};
  if (row.kind !== 'recording') return { ...row, createdAt, running, trouble };
  return { ...row, createdAt, running, trouble, paused: !!server.state.program.recordingPaused };
}

function find({ server, params }: Call<unknown>): Attachment {
  const row = server.state.rows.attachments.get(params.attachment);
  if (!row) throw new ApiError(404, 'not-found', 'This hall has no attachment with that id.');
  return row;
}

export const attachmentRoutes = [
  route({
    name: 'listAttachments',
    method: 'GET',
    path: '/api/halls/:id/attachments',
    summary: 'List what is attached to a hall, and what this node allows',
    access: 'host',
    status: 200,
    answer: z.object({
      attachments: z.array(attachment),
      kinds: z.object({
        recording: permit,
        captions: permit,
        dialIn: permit,
        whip: permit,
        rtp: permit.extend({ ranges: z.array(z.string()).describe('The addresses that the operator allows.') }),
      }),
    }),
    async handle(call) {
      const { attachments } = call.site;
      const permitOf = (kind: Attachment['kind']): z.output<typeof permit> => {
        const reason =
          attachments.objectionTo(kind) ?? (kind === 'recording' ? objectionToRecording(call.server.state) : undefined);
        return { allowed: reason === undefined, reason };
      };
      return {
        attachments: await Promise.all(
          Array.from(call.server.state.rows.attachments.values(), (row) => show(call, row)),
        ),
        kinds: {
          recording: permitOf('recording'),
          captions: permitOf('captions'),
          dialIn: permitOf('dialIn'),
          whip: permitOf('whip'),
          rtp: { ...permitOf('rtp'), ranges: [...(attachments.setup.rtpAllow ?? [])] },
        },
      };
    },
  }),
  route({
    name: 'attach',
    method: 'POST',
    path: '/api/halls/:id/attachments',
    summary: 'Start recording or captioning, make a PIN or an encoder’s token, or attach an RTP session',
    access: 'host',
    body: jsonOrSdp,
    status: 201,
    answer: attachment,
    async handle(call) {
      const row = { ...(await settingsFor(call)), id: newId(), createdAt: Date.now() };
      await call.site.attachments.attach(call.server, row);
      return show(call, row);
    },
  }),
  route({
    name: 'pauseRecording',
    method: 'PATCH',
    path: '/api/halls/:id/attachments/:attachment',
    summary: 'Pause a recording, or go on with it in a new piece',
    access: 'host',
    body: json(z.strictObject({ paused: z.boolean() })),
    status: 204,
    handle: (call) => call.server.ask({ type: 'pauseRecording', id: find(call).id, paused: call.body.paused }),
  }),
  route({
    name: 'detach',
    method: 'DELETE',
    path: '/api/halls/:id/attachments/:attachment',
    summary: 'Stop an attachment, and cut off whoever came through it',
    access: 'host',
    status: 204,
    handle: (call) => call.site.attachments.detach(call.server, find(call).id),
  }),
  route({
    name: 'getAttachmentSdp',
    method: 'GET',
    path: '/api/halls/:id/attachments/:attachment/sdp',
    summary: 'Download the SDP that plays what an RTP attachment sends out, or else the one that it was given',
    access: 'host',
    status: 200,
    downloads: [SDP],
    handle(call) {
      const row = find(call);
      if (row.kind !== 'rtp') throw new ApiError(404, 'not-found', 'Only an RTP session has an SDP.');
      const { hall, members } = call.server.state;
      const seats = Array.from(members.values(), ({ attendee }) => attendee.seat);
      const sdp = outboundSdp(row, { title: hall.title, sections: sectionsOut(row.out, hall, seats) }) ?? row.sdp ?? '';
      const name = disposition(hall.title, 'session.sdp');
      return new Download(sdp, { 'content-type': SDP, 'content-disposition': name });
    },
  }),
];
