import { render } from 'preact';
import { standInForMediaDevices } from '../platform/no-devices.ts';
import { text } from '../text/index.ts';
import { Check } from './check.ts';
import { CheckPage } from './check-page.tsx';
import { checkConnection } from './connection.ts';
import { DeviceChecks } from './device-checks.ts';

standInForMediaDevices();
const words = text.check;
const devices = new DeviceChecks();
const checks = [
  new Check(words.browser, () => devices.browser()),
  new Check(words.seats, () => devices.seats()),
  new Check(words.stage, () => devices.stage()),
  new Check(words.link, checkConnection),
  new Check(words.camera, () => devices.camera()),
  new Check(words.speaker, (progress) => devices.speaker(progress)),
  new Check(words.microphone, (progress) => devices.microphone(progress)),
];
render(<CheckPage checks={checks} devices={devices} />, document.body);
