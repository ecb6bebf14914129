import {
  Captions,
  ChartNoAxesColumn,
  ExternalLink,
  type LucideIcon,
  PanelLeft,
  PanelTop,
  Presentation,
  Undo2,
  Users,
} from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { seesAudience } from '../../protocol/rights.ts';
import { showsCaptions } from '../talk/captions.tsx';
import { text } from '../text/index.ts';
import type { App } from './app.ts';
import type { ArrangementKind } from './arrangement.ts';
import { popOut } from './pop-out.tsx';
import { bringBack } from './windows.ts';

export const VIEW_MENU = 'view-menu';

const ICONS: Record<ArrangementKind, LucideIcon> = {
  above: PanelTop,
  beside: PanelLeft,
  audience: Users,
  stage: Presentation,
};

interface Props {
  readonly app: App;
  /** The bar's controls that a narrow window has no room for. */
  readonly overflow: ComponentChildren;
  /** Those that are never in the bar. */
  readonly children: ComponentChildren;
}

export function ViewMenu({ app, overflow, children }: Props): JSX.Element {
  const menu = useRef<HTMLDivElement>(null);
  const away = app.poppedOut.value?.part;
  return (
    <div ref={menu} id={VIEW_MENU} class="view-menu" popover="auto">
      <div class="menu-rows">
        <div class="overflow">{overflow}</div>
        {children}
      </div>
      <fieldset disabled={!app.visit.may(seesAudience)}>
        <legend>{text.view.arrangement}</legend>
        {app.arrangement.possible.value.map((arrangement) => {
          const Icon = ICONS[arrangement];
          return (
            <label key={arrangement} class="menu-row">
              <Icon />
              <span>{text.view[arrangement]}</span>
              <input
                type="radio"
                name="arrangement"
                checked={!away && app.arrangement.shown.value === arrangement}
                onChange={() => {
                  bringBack(app);
                  app.arrangement.chosen.value = arrangement;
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
            disabled={!app.visit.may(seesAudience)}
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
        <Captions />
        <span>{text.view.captions}</span>
        <input
          type="checkbox"
          checked={showsCaptions.value}
          onChange={({ currentTarget }) => (showsCaptions.value = currentTarget.checked)}
        />
      </label>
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
