/** From real speech to the page, with `pocketsphinx` as the speech server. */
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { apiRig, OPERATOR } from '../server/api/rig.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { saying, slides, upload } from '../support/decks.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testFolder } from '../support/node.ts';
import { findProgram, findSpeech } from '../support/outside.ts';
import { button, fromMenu, openDoor, PHONE, takeSeat } from '../support/page.ts';
import { sentence, speak, speechServer } from '../support/speech.ts';
import { PRIVATE } from '../support/wire.ts';

const [chromium, sphinx] = [findProgram('chromium'), findSpeech()];

test.skipIf(!chromium || !sphinx)(
  'the right words reach the right name, and nothing else is sent or lost',
  async () => {
    const file = join(testFolder(), 'phrase.wav');
    const server = await speechServer(async (asked) => {
      writeFileSync(file, asked.file);
      const { stdout } = await promisify(execFile)(sphinx, ['-infile', file, '-logfn', '/dev/null']);
      return { text: `${stdout} [BLANK_AUDIO]` };
    });
    onTestFinished(server.close);
    expect(
      (await (await apiRig()).api('POST', '/attachments', { kind: 'captions', language: 'en' })).json.message,
    ).toContain('--transcribe-url');
    const { node, hall, api } = await apiRig({
      transcribeUrl: server.url,
      transcribeKey: 'key',
      transcribeModel: 'small',
    });
    const deck = await upload(new URL(`/api/halls/${hall.id}`, node.link), OPERATOR, slides([saying('Dashwood')]));
    const browser = await testChromium(chromium);
    const host = await openDoor(browser, hall.hostUrl);
    await takeSeat(host, 'Dr Okafor');
    const [ann, bob, cy, di] = await Promise.all(
      ['Ann', 'Bob', 'Cy', 'Di'].map((name) => Client.join(hall.inviteUrl, { name })),
    );
    for (const one of [ann, bob]) await one.ask({ type: 'presence', microphone: true });
    await cy.ask({ type: 'privateAsk', seat: di.seat });
    await di.ask({ type: 'privateAccept', seat: cy.seat });
    await api('POST', '/slide', { deck: deck.id });
    await fromMenu(host, 'Caption automatically');
    await button(host, 'Start captions').click();
    await host.getByText('This meeting is being captioned').first().waitFor();

    // All talk at once, and Cy in private.
    const startedAt = Date.now();
    await Promise.all([
      speak(ann, sentence('0880')),
      speak(bob, sentence('0930')),
      speak(cy, sentence('0890'), 'group'),
    ]);
    expect(di.of('voice').some(({ seat }) => seat === (cy.seat | PRIVATE))).toBe(true);
    const captions = () => ann.messages.flatMap((message) => message.captions ?? []);
    const saidBy = (who) =>
      captions()
        .flatMap(({ name, text }) => (name === who ? text : []))
        .join(' ');
    await eventually(() => [saidBy('Ann'), saidBy('Bob')]).toEqual([
      expect.stringMatching(/^he was not.*young man$/),
      expect.stringMatching(/might even have been made/),
    ]);
    await speak(ann, new Int16Array(24_000));
    expect(server.requests).toHaveLength(captions().length);
    expect(new Set(captions().map(({ name }) => name))).toEqual(new Set(['Ann', 'Bob']));
    expect(Math.abs(captions()[0].at - startedAt)).toBeLessThan(1500);
    expect(server.requests[0]).toMatchObject({
      url: '/v1/audio/transcriptions',
      key: 'Bearer key',
      model: 'small',
      language: 'en',
      prompt: 'Dashwood',
    });

    const late = await openDoor(browser, hall.inviteUrl, PHONE);
    await late.getByText('This meeting is being captioned').waitFor();
    await takeSeat(late, 'Eve');
    for (const page of [late, host]) {
      await page.getByRole('button', { name: /^Chat/ }).click();
      await page.getByRole('tab', { name: 'Captions' }).click();
    }
    const transcript = late.getByRole('log', { name: 'Transcript' });
    await transcript.getByText('young man').waitFor();
    await host.locator('.transcribed', { hasText: 'young man' }).getByRole('button').click();
    await host.getByLabel('What was said').fill('He was not an <ill-disposed> young man.');
    await button(host, 'Correct').click();
    await transcript.getByText('<ill-disposed>').waitFor();
    expect(await ann.ask({ type: 'caption', id: captions()[0].id, text: 'Mine' })).toMatchObject({ code: 'forbidden' });
    expect((await api('GET', '/exports/captions.vtt')).text).toContain(
      '<v Ann>He was not an &lt;ill-disposed&gt; young man.',
    );
    await late.getByLabel('Under the hall').selectOption('largest');
    await api('POST', '/captions', { text: 'Large enough?' });
    const sizeIn = (page) =>
      page
        .locator('.captions p')
        .last()
        .evaluate((line) => Number.parseFloat(getComputedStyle(line).fontSize));
    expect(await sizeIn(late)).toBeGreaterThan(1.3 * (await sizeIn(host)));
    await expectAccessible(late);

    await button(host, 'Close').click();
    await button(host, 'Step on stage').click();
    const rail = host.getByRole('complementary', { name: 'Your class' });
    await rail.getByRole('tab', { name: 'Captions' }).click();
    await rail.getByText('<ill-disposed>').waitFor();

    server.close();
    await speak(bob, sentence('0880'));
    await host.getByText('the speech server cannot be reached').waitFor();
    await button(host, 'Stop automatic captions').click();
    await eventually(async () => (await api('GET', '/attachments')).json.attachments).toEqual([]);
    await api('POST', '/attachments', { kind: 'captions', language: 'de' });
    await api('POST', '/end');
    expect((await api('GET', '/attachments')).json.attachments).toEqual([]);
  },
);
