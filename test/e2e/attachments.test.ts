import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HallClient } from '../../src/bridges/hall-client.ts';
import { expectAccessible } from '../support/axe.ts';
import { testChromium } from '../support/e2e.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, PHONE, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const RECORDED = 'This meeting is being recorded.';
const SDP = 'v=0\r\ns=<b>Hörsaal</b>\r\nc=IN IP4 239.255.1.1/1\r\nm=audio 5004 RTP/AVP 0\r\n';

const box = (page, name) => page.getByRole('textbox', { name, exact: true });
const strip = (page) => page.getByRole('region', { name: 'Recording and broadcast' });
const announced = (page, words) => strip(page).locator('[aria-live]', { hasText: words }).waitFor();

async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name }).click()]);
  return download;
}

describe.skipIf(!chromium || !findProgram('ffmpeg'))('attachments', () => {
  test('a host records, everyone is told, and afterwards the set-up has the file and the other ways in', async () => {
    const node = await testNode({ data: testFolder(), rtpAllow: ['239.255.0.0/16'] });
    const hall = testHall(node);
    const browser = await testChromium(chromium);
    const host = await openDoor(browser, hall.hostUrl);
    await takeSeat(host, 'Ada');
    const second = await openDoor(browser, hall.hostUrl);
    await takeSeat(second, 'Grace');
    for (const page of [second, host]) await button(page, 'Record').click();
    await host.getByRole('checkbox', { name: 'Include the audience' }).check();
    await button(host, 'Start recording').click();
    await announced(host, `${RECORDED} Stage, screen, voices and audience.`);
    await second.getByRole('dialog').waitFor({ state: 'detached' });
    await second.close();
    expect(await button(host, 'Stop recording').count()).toBe(1);
    await expect.poll(() => host.evaluate('document.activeElement.localName')).not.toBe('body');

    const guest = await openDoor(browser, hall.inviteUrl, PHONE);
    await guest.getByText(RECORDED).waitFor();
    await takeSeat(guest, 'Mary');
    await announced(guest, RECORDED);
    expect(await guest.getByRole('button', { name: /record/i, includeHidden: true }).count()).toBe(0);

    await hall.server.ask({ type: 'attach', attachment: { id: 'pin', createdAt: 0, kind: 'dialIn', pin: '12345678' } });
    const entry = { door: await node.door.path(), hall: hall.id, attachment: 'pin', as: 'phone', key: 'k' };
    const caller = new HallClient({ ...entry, name: 'Caller 0142' }, { closed() {} });
    onTestFinished(() => caller.close());
    await host.getByRole('button', { name: /^People/ }).click();
    await host.getByRole('option', { name: /Mary/ }).click();
    await button(host, 'Talk privately').waitFor();
    await host.getByRole('option', { name: /Caller 0142.*By phone/ }).click();
    await button(host, 'Talk privately').waitFor({ state: 'detached' });

    await hall.server.ask({ type: 'caption', text: 'Good morning.' });
    await hall.server.ask({ type: 'trouble', message: 'The disk is nearly full.' });
    await strip(host).getByRole('alert').getByText('The disk is nearly full.').waitFor();
    await expectAccessible(host);
    await button(strip(host), 'Stop recording').click();
    await announced(guest, 'The recording has stopped.');
    expect(await strip(guest).textContent()).toBe('The recording has stopped.');
    await guest.close();
    await host.getByText('The recording is saved').waitFor();

    // With the meeting over, an RTP session is stored and not yet started, so nothing is sent anywhere.
    await hall.server.ask({ type: 'end' });
    const film = await downloaded(host, /^Download the video/);
    const captions = await downloaded(host, /^Download the captions for the video/);
    expect(await readFile(await captions.path(), 'utf8')).toMatch(/^WEBVTT.*-->.*Good morning\./s);
    await button(host.getByRole('dialog', { name: 'The meeting has ended' }), 'Close').click();
    await button(host, 'Set up the hall').click();
    await host.getByRole('tab', { name: 'Meetings' }).click();
    expect(film.suggestedFilename()).toMatch(/^Optics-101-.*\.mp4$/);
    expect(film.url()).toMatch(/\/recordings\/\w+$/);
    const probe = ['-v', 'error', '-show_entries', 'stream=codec_type', '-of', 'csv=p=0', await film.path()];
    expect(`${execFileSync('ffprobe', probe)}`).toMatch(/video\W+audio/);
    await host.getByRole('button', { name: /^Delete the recording/ }).click();
    await button(host, 'Delete').click();
    await host.getByText('Nothing was recorded.').waitFor();

    await host.getByRole('tab', { name: 'Connect' }).click();
    await host.getByText('Dial-in is off on this server.').waitFor();
    await button(host, 'Get an address and token').click();
    expect(await box(host, 'Server').inputValue()).toBe(`${hall.hostUrl.split('#')[0]}/whip`);
    await box(host, 'Bring senders in').fill(SDP.replace('5004', 'many'));
    await button(host, 'Attach').click();
    await host
      .getByRole('alert')
      .getByText(/line 4/)
      .waitFor();
    const file = { name: 'room.sdp', mimeType: '', buffer: Buffer.from(`\ufeff${SDP}`, 'utf16le') };
    await host.locator('input[accept^=".sdp"]').setInputFiles(file);
    await button(host, 'Detach <b>Hörsaal</b>').waitFor();
    await box(host, 'Multicast group').fill('239.255.2.2');
    await button(host, 'Send out').click();
    const sdp = await downloaded(host, 'Download the SDP of 239.255.2.2');
    expect(await readFile(await sdp.path(), 'utf8')).toContain('c=IN IP4 239.255.2.2/1');
    await expectAccessible(host);
    expect([...host.faults, ...guest.faults]).toEqual([]);
  });
});
