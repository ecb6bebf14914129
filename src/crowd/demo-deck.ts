/** The slides of the demo's lecture, as a PDF. Points run from the bottom left of a page of 960 by 540. */

const [PAPER, INK, GLASS, LIGHT] = ['0.99 0.98 0.96', '0.13 0.14 0.2', '0.72 0.85 0.95', '0.9 0.45 0.1'];
const SPECTRUM = ['0.86 0.2 0.2', '0.95 0.55 0.15', '0.95 0.8 0.2', '0.25 0.68 0.35', '0.2 0.45 0.85', '0.5 0.3 0.75'];

const words = (size: number, y: number, text: string): string =>
  `${INK} rg BT /F ${size} Tf 64 ${y} Td (${text}) Tj ET`;
const glass = (outline: string): string => `${GLASS} rg ${outline} f`;
const ray = (colour: string, [first, ...rest]: string[]): string =>
  `${colour} RG 4 w ${first} m ${rest.map((point) => `${point} l`).join(' ')} S`;
const slide = (title: string, line: string, ...drawing: string[]): string =>
  [`${PAPER} rg 0 0 960 540 re f`, words(52, 440, title), words(28, 392, line), ...drawing].join('\n');

const SLIDES = [
  slide(
    'Why is a rainbow coloured?',
    'A prism bends blue light more than red.',
    glass('330 60 m 480 330 l 630 60 l'),
    ray(INK, ['64 130', '419 220']),
    ...SPECTRUM.map((colour, i) => ray(colour, ['419 220', `${539 + 3 * i} ${224 - 5 * i}`, `896 ${170 - 22 * i}`])),
  ),
  slide(
    'A lens gathers light',
    'Parallel rays meet at the focus.',
    glass('400 50 m 345 140 345 250 400 340 c 455 250 455 140 400 50 c'),
    ...[-100, -50, 0, 50, 100].map((y) => ray(LIGHT, [`64 ${195 + y}`, `400 ${195 + y}`, `896 ${195 - y / 2}`])),
  ),
  slide(
    'Light can be trapped',
    'At a shallow angle, all of it stays in the fibre.',
    glass('64 120 832 150 re'),
    ray(LIGHT, ['64 195', '168 268', '376 122', '584 268', '792 122', '896 195']),
  ),
];

export function demoDeck(): Buffer {
  const font = '/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>';
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    `<< /Type /Pages /Kids [${SLIDES.map((_, i) => `${3 + 2 * i} 0 R`).join(' ')}] /Count ${SLIDES.length} >>`,
    ...SLIDES.flatMap((content, i) => [
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 960 540] /Resources << ${font} >> /Contents ${4 + 2 * i} 0 R >>`,
      `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
    ]),
  ];
  let [body, table] = ['%PDF-1.7\n', `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [i, object] of objects.entries()) {
    table += `${`${body.length}`.padStart(10, '0')} 00000 n \n`;
    body += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>`;
  return Buffer.from(`${body}${table}${trailer}\nstartxref\n${body.length}\n%%EOF\n`);
}
