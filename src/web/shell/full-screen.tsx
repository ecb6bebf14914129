import { Maximize2, Minimize2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import type { App } from './app.ts';

/**
 * The whole page goes full screen and puts the rest away, so that prompts and captions come along. Where the browser
 * has no full screen, as on an iPhone, the picture still gets all of the window. It ends when the picture does.
 */
export function FullScreenButton({ app: { fullScreen, poppedOut } }: { app: App }): JSX.Element {
  const away = poppedOut.value;
  const page = away?.part === 'stage' ? away.window.document : document;
  const leave = (): void => {
    fullScreen.value = false;
    if (page.fullscreenElement) void page.exitFullscreen();
  };
  const enter = (): void => {
    fullScreen.value = true;
    page.documentElement
      .requestFullscreen?.()
      .catch((error) => console.warn('The browser refused full screen.', error));
  };
  useLayoutEffect(() => {
    const check = (): void => {
      if (!page.fullscreenElement) fullScreen.value = false;
    };
    page.addEventListener('fullscreenchange', check);
    return () => {
      page.removeEventListener('fullscreenchange', check);
      // A slide and a screen each have a button, and one may be taking the other's place.
      setTimeout(() => page.querySelector('.full-screen') ?? leave());
    };
  }, [page, fullScreen]);
  return fullScreen.value ? (
    <IconButton class="full-screen" icon={Minimize2} label={text.screen.leaveFullScreen} onClick={leave} />
  ) : (
    <IconButton class="full-screen" icon={Maximize2} label={text.screen.fullScreen} onClick={enter} />
  );
}
