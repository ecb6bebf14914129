/** A hall's decks, their upload, and the files that hosts offer. */
import { count, isolate, plural, size } from './format.ts';

const fileSize = (bytes: number): string => (bytes < 999_500 ? `${Math.ceil(bytes / 1000)} kB` : size(bytes));

export const decks = {
  list: 'Decks',
  drop: 'Drop a PDF or pictures here',
  limits: (megabytes: number, pages: number) =>
    `Up to ${megabytes} MB and ${pages} pages. Save PowerPoint or Keynote slides as PDF first.`,
  choose: 'Choose files',
  lead: {
    host: 'Attendees get only the pages that have been shown, unless you offer the file.',
    speaker: 'Attendees get only the pages that have been shown. Hosts can see all of them.',
  },
  facts: (pages: number, bytes: number) => `${plural(pages, 'page')} · ${fileSize(bytes)}`,
  show: 'Show',
  showNamed: (name: string) => `Show ${isolate(name)}`,
  offer: 'Offer the file',
  offerNamed: (name: string) => `Offer the file of ${isolate(name)}`,
  offered: 'Everyone can download it.',
  delete: {
    named: (name: string) => `Delete ${isolate(name)}`,
    title: (name: string) => `Delete “${isolate(name)}”?`,
    advice: 'It comes off the screen, and its pages, its file and what was drawn on it are deleted for good.',
    verb: 'Delete',
  },
  upload: {
    pictures: (n: number) => plural(n, 'picture'),
    waiting: 'Waiting for its turn',
    sending: (share: number) => `Uploading, ${Math.floor(100 * share)}%`,
    opening: 'Opening the file',
    rendering: (page: number, pages: number) => `Preparing page ${count(page)} of ${count(pages)}`,
    ready: (name: string) => `${isolate(name)} is ready to show.`,
    cancel: (name: string) => `Cancel the upload of ${isolate(name)}`,
    dismiss: (name: string) => `Dismiss ${isolate(name)}`,
    saveAsPdf: 'In PowerPoint, Keynote or LibreOffice, export or save it as PDF, and upload that.',
    tooLarge: (megabytes: number) => `A deck may have at most ${megabytes} MB. Save it with smaller pictures.`,
    unreadable: 'That cannot be read. If it is a folder, choose the files in it.',
    cutOff: 'The connection was lost. Upload it again.',
  },
  handouts: {
    title: 'Files to download',
    size: fileSize,
  },
};
