import { attachments } from './attachments.ts';
import { camera } from './camera.ts';
import { campus } from './campus.ts';
import { captions } from './captions.ts';
import { chair } from './chair.ts';
import { check } from './check.ts';
import { company } from './company.ts';
import { decks } from './decks.ts';
import { door } from './door.ts';
import { isolate, LANGUAGE, plural, rate } from './format.ts';
import { groups } from './groups.ts';
import { hall } from './hall.ts';
import { home } from './home.ts';
import { link } from './link.ts';
import { meetings } from './meetings.ts';
import { refusals } from './refusals.ts';
import { screen } from './screen.ts';
import { setup } from './setup.ts';
import { slides } from './slides.ts';
import { sound } from './sound.ts';
import { talk } from './talk.ts';

export const english = {
  language: LANGUAGE,
  product: 'Amphitheater',
  you: 'You',
  close: 'Close',
  cancel: 'Cancel',
  longPaste: (excess: number) => `Nothing was pasted, since it is too long by ${plural(excess, 'character')}.`,
  rate,
  isolate,
  ...door,
  ...campus,
  ...chair,
  ...company,
  ...hall,
  attachments,
  camera,
  captions,
  check,
  decks,
  groups,
  home,
  link,
  meetings,
  refusals,
  screen,
  setup,
  slides,
  sound,
  talk,
} as const;
