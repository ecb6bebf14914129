import { startRecording } from '../../src/bridges/recorder/index.ts';

const recording = await startRecording(JSON.parse(process.argv[2]), {
  log: (level, message, fields) => console.error(level, message, fields),
  ended: (trouble) => console.log(`ended: ${trouble ?? 'in order'}`),
  findPin: async () => undefined,
});
process.on('SIGTERM', () => recording.stop());
console.log('running');
