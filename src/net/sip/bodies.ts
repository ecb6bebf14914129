/** Offers and answers (RFC 3264) that say where a hall's group and its agent are. */
import { isMulticast } from '../endpoint.ts';
import { describeHall } from '../sdp/hall-sdp.ts';
import {
  addressField,
  attribute,
  type MediaDescription,
  parseSdp,
  SdpError,
  type SessionDescription,
  writeSdp,
} from '../sdp/sdp.ts';
import { readServedHall, type ServedHall } from '../sdp/served-hall.ts';
import { type Sealer, toHex } from '../seal.ts';

export const SDP_TYPE = 'application/sdp';
export const SEAL_HEADER = 'Amphitheater-Seal';
const MAX_OFFERED_STREAMS = 16;
const DISCARD_PORT = 9;

/** Binds a description to the call that asked for it, so that it cannot be played to another. */
export function sealOf(callId: string, body: Uint8Array, sealer: Sealer): string {
  return toHex(sealer('sip', Uint8Array.of(...new TextEncoder().encode(`${callId}\n`), ...body)));
}

function encode(description: SessionDescription): Uint8Array {
  return new TextEncoder().encode(writeSdp(description));
}

/** The hall's own description, with the group's stream and one to the agent. */
function streamsOf(hall: ServedHall, version: number): [SessionDescription, MediaDescription, MediaDescription] {
  const description = describeHall({ ...hall, origin: { ...hall.origin, version: String(version) } });
  const [group] = description.media;
  const { address, port } = hall.agent;
  return [description, group, { ...group, port, connection: { address }, attributes: [{ name: 'recvonly' }] }];
}

export function makeOffer(hall: ServedHall, version: number): Uint8Array {
  const [description, group, inlet] = streamsOf(hall, version);
  return encode({ ...description, media: [group, inlet] });
}

/**
 * Takes the first stream that the caller can send in the hall's format, and declines the rest. An answer may add no
 * stream, so the group goes in an attribute. Throws `SdpError` for a faulty offer.
 */
export function answerOffer(body: Uint8Array, hall: ServedHall, version: number): Uint8Array {
  const offer = parseSdp(body);
  if (offer.media.length > MAX_OFFERED_STREAMS) throw new SdpError(`more than ${MAX_OFFERED_STREAMS} streams`);
  const [description, , inlet] = streamsOf(hall, version);
  // Senders of a tiled H.261 hall send plain H.261.
  const wanted = hall.format.encoding.toLowerCase().replace('h261t', 'h261');
  let isTaken = false;
  const media = offer.media.map((stream): MediaDescription => {
    const format = stream.formats.find(({ encoding }) => encoding?.toLowerCase() === wanted);
    const mid = stream.attributes.filter(({ name }) => name === 'mid');
    const declined = { ...stream, port: 0, formats: stream.formats.slice(0, 1), connection: inlet.connection };
    if (isTaken || !format || !sendsPlainVideo(stream, offer)) return { ...declined, attributes: mid };
    isTaken = true;
    return { ...inlet, formats: [format], attributes: [...inlet.attributes, ...mid] };
  });
  const audience = { name: 'x-audience', value: `${addressField(hall.to.address)} ${hall.to.port}` };
  const { startTime, stopTime } = offer;
  return encode({ ...description, startTime, stopTime, attributes: [...description.attributes, audience], media });
}

function sendsPlainVideo(stream: MediaDescription, offer: SessionDescription): boolean {
  const { media, port, protocol, connection, attributes } = stream;
  const direction = [...attributes, ...offer.attributes].find(({ name }) => /^(send|recv|inactive)/.test(name));
  const sends = direction?.name.startsWith('send') ?? true;
  return media === 'video' && port !== 0 && protocol === 'RTP/AVP' && sends && !isMulticast(connection?.address ?? '');
}

/** The caller's side: the hall that an agent offers, and the answer for the ACK. Throws a `Refusal`. */
export function acceptOffer(body: Uint8Array, address: string): { hall: ServedHall; answer: Uint8Array } {
  const hall = readServedHall(body);
  const media = parseSdp(body).media.map((stream): MediaDescription => {
    if (!attribute(stream.attributes, 'recvonly')) return stream;
    return { ...stream, port: DISCARD_PORT, connection: { address }, attributes: [{ name: 'sendonly' }] };
  });
  const origin = { username: '-', sessionId: '1', version: '1', address };
  return { hall, answer: encode({ origin, name: '-', attributes: [], media }) };
}
