import type { Signal } from '@preact/signals';
import {
  Captions,
  ChartNoAxesColumn,
  ExternalLink,
  EyeOff,
  LocateFixed,
  type LucideIcon,
  PanelLeft,
  PanelTop,
  PictureInPicture2,
  Presentation,
  Undo2,
  Users,
} from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { seesAudience } from '../../protocol/rights.ts';
import { showsCaptions } from '../captions/lines.tsx';
import { hidesSelf } from '../room/hide-self.ts';
import { text } from '../text/index.ts';
import type { App } from './app.ts';
import type { ArrangementKind } from './arrangement.ts';
import { openCompanion } from './companion.tsx';
import { popOut } from './pop-out.tsx';
import { bringBack } from './windows.ts';

export const VIEW_MENU = 'view-menu';

const ICONS: Record<ArrangementKind, LucideIcon> = {
  above: PanelTop,
  beside: PanelLeft,
  audience: Users,
  stage: Presentation,
};

function Toggle({ icon: Icon, label, on }: { icon: LucideIcon; label: string; on: Signal<boolean> }): JSX.Element {
  return (
    <label class="menu-row">
      <Icon />
      <span>{label}</span>
      <input type="checkbox" checked={on.value} onChange={({ currentTarget }) => (on.value = currentTarget.checked)} />
    </label>
  );
}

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
  const sees = app.visit.may(seesAudience);
  const row = (Icon: LucideIcon, label: string, act: () => unknown): JSX.Element => (
    <button
      type="button"
      class="menu-row"
      disabled={!sees}
      onClick={() => {
        menu.current?.hidePopover();
        act();
      }}
    >
      <Icon />
      <span>{label}</span>
    </button>
  );
  return (
    <div ref={menu} id={VIEW_MENU} class="view-menu" popover="auto">
      <div class="menu-rows">
        <div class="overflow">{overflow}</div>
        {children}
        {!app.watchReporter.tiled.value &&
          row(LocateFixed, text.room.findMe, () => app.findSeat(app.visit.seat.value ?? 0))}
      </div>
      <fieldset disabled={!sees}>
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
        {(['stage', 'audience'] as const).map((part) =>
          part === away
            ? row(Undo2, text.view.bringBack[part], () => bringBack(app))
            : row(ExternalLink, text.view.popOut[part], () => popOut(app, part)),
        )}
        {app.presenting.value && !away && row(PictureInPicture2, text.slides.companion.menu, () => openCompanion(app))}
      </div>
      <Toggle icon={EyeOff} label={text.view.hideSelf} on={hidesSelf} />
      <Toggle icon={Captions} label={text.view.captions} on={showsCaptions} />
      <Toggle icon={ChartNoAxesColumn} label={text.view.statistics} on={app.showsStatistics} />
    </div>
  );
}
