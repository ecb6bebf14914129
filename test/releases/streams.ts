/** All that a NATS account holds, as lines of JSON: each stream's `config`, and then its messages. */
import { jetstreamManager } from '@nats-io/jetstream';
import { connect, headers as newHeaders } from '@nats-io/transport-node';

export async function readStreams(servers: string) {
  const connection = await connect({ servers });
  const { streams } = await jetstreamManager(connection);
  const lines = [];
  for await (const { config, state } of streams.list()) {
    lines.push({ config });
    for (let seq = Math.max(1, state.first_seq); seq <= state.last_seq; seq++) {
      const message = await streams.getMessage(config.name, { seq });
      if (!message) continue;
      // What a write expected to find held only then.
      const headers = [...message.header].filter(([name]) => !name.startsWith('Nats-Expected'));
      lines.push({ subject: message.subject, headers, data: Buffer.from(message.data).toString('base64') });
    }
  }
  await connection.close();
  return lines.map((line) => `${JSON.stringify(line)}\n`).join('');
}

export async function writeStreams(servers: string, lines: string) {
  const connection = await connect({ servers });
  const manager = await jetstreamManager(connection);
  for (const line of lines.trim().split('\n')) {
    const { config, subject, headers: kept = [], data } = JSON.parse(line);
    const headers = newHeaders();
    for (const [name, [value]] of kept) headers.set(name, value);
    if (config) await manager.streams.add(config);
    else await manager.jetstream().publish(subject, Buffer.from(data, 'base64'), { headers });
  }
  await connection.close();
}
