import {
  ChartNoAxesColumn,
  ExternalLink,
  type LucideIcon,
  PanelLeft,
  PanelTop,
  Presentation,
  Undo2,
  Users,
} from 'lucide-preact';
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { type App, ARRANGEMENTS, type Arrangement } from '../app.ts';
import { text } from '../text.ts';
import { bringBack, popOut } from './pop-out.tsx';

export const VIEW_MENU = 'view-menu';

const ICONS: Record<Arrangement, LucideIcon> = {
  above: PanelTop,
  beside: PanelLeft,
  audience: Users,
  stage: Presentation,
};

export function ViewMenu({ app }: { app: App }): JSX.Element {
  const menu = useRef<HTMLDivElement>(null);
  const away = app.poppedOut.value?.part;
  return (
    <div ref={menu} id={VIEW_MENU} class="view-menu" popover="auto">
      <fieldset>
        <legend>{text.view.arrangement}</legend>
        {ARRANGEMENTS.map((arrangement) => {
          const Icon = ICONS[arrangement];
          return (
            <label key={arrangement} class="menu-row">
              <Icon />
              <span>{text.view[arrangement]}</span>
              <input
                type="radio"
                name="arrangement"
                checked={!away && app.arrangement.value === arrangement}
                onChange={() => {
                  bringBack(app);
                  app.arrangement.value = arrangement;
                }}
              />
            </label>
          );
        })}
      </fieldset>
      <div class="pop-outs">
        {(['stage', 'audience'] as const).map((part) => (
          <button
            key={part}
            type="button"
            class="menu-row"
            onClick={() => {
              menu.current?.hidePopover();
              if (part === away) bringBack(app);
              else popOut(app, part);
            }}
          >
            {part === away ? <Undo2 /> : <ExternalLink />}
            <span>{part === away ? text.view.bringBack[part] : text.view.popOut[part]}</span>
          </button>
        ))}
      </div>
      <label class="menu-row">
        <ChartNoAxesColumn />
        <span>{text.view.statistics}</span>
        <input
          type="checkbox"
          checked={app.showsStatistics.value}
          onChange={({ currentTarget }) => (app.showsStatistics.value = currentTarget.checked)}
        />
      </label>
    </div>
  );
}
