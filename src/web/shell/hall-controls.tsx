import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId, useLayoutEffect } from 'preact/hooks';
import type { HallInfo, HallSettings } from '../../protocol/hall-info.ts';
import { runsHall } from '../../protocol/rights.ts';
import { isCaptioned, isRecorded, RecordDialog } from '../attachments/record.tsx';
import { BandwidthForm } from '../bandwidth/form.tsx';
import { CaptionsDialog } from '../captions/automatic.tsx';
import { useGroupArrival } from '../groups/arrival.ts';
import { Chooser } from '../groups/chooser.tsx';
import { GroupPanel } from '../groups/group-panel.tsx';
import { HostPanel } from '../groups/host-panel.tsx';
import type { Visit } from '../link/visit.ts';
import { useAfterwards } from '../meetings/afterwards.tsx';
import { Directory } from '../people/directory.tsx';
import { PrivatePanel } from '../private-talk/panel.tsx';
import { HallSetup } from '../setup/hall-setup.tsx';
import { RulesForm } from '../setup/rules-form.tsx';
import { SlideWords } from '../slides/slide-words.tsx';
import { SlidesDialog, useDeckDrop } from '../slides/slides-dialog.tsx';
import { TalkPanel } from '../talk/talk-panel.tsx';
import { useChatSummons } from '../talk/write-to.tsx';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import type { App } from './app.ts';
import { Bar, type DialogName } from './bar.tsx';
import { Rail } from './rail.tsx';
import { Settings } from './settings.tsx';

const RULES_TABS = ['rules', 'bandwidth'] as const;

/** The part of the set-up that a co-host has. */
function RulesPanel({ visit, hall, onClose }: { visit: Visit; hall: HallInfo; onClose: () => void }): JSX.Element {
  const id = useId();
  const chosen = useSignal<(typeof RULES_TABS)[number]>('rules');
  const onChange = (settings: Partial<HallSettings>): Promise<unknown> => visit.ask({ type: 'configure', settings });
  const label = text.moderation.rules;
  const head = (
    <Tabs
      id={id}
      label={label}
      tabs={RULES_TABS}
      names={text.setup.tabs}
      chosen={chosen.value}
      onChoose={(tab) => (chosen.value = tab)}
    />
  );
  return (
    <SidePanel label={label} head={head} onClose={onClose}>
      <div {...tabPanel(id, chosen.value)}>
        {chosen.value === 'rules' ? (
          <RulesForm settings={hall} onChange={onChange} />
        ) : (
          <BandwidthForm settings={hall} onChange={onChange} reports={visit.bandwidth} />
        )}
      </div>
    </SidePanel>
  );
}

interface Props {
  readonly app: App;
  readonly rail: boolean;
}

/** The bar, and every panel and dialog that it opens. A presenter's rail is the panel that is there when no other is. */
export function HallControls({ app, rail }: Props): JSX.Element {
  const { visit, panel } = app;
  const dialog = useSignal<DialogName | undefined>(undefined);
  const hall = visit.hall.value;
  const talk = visit.privateTalk.now.value;
  const state = talk?.state;
  const group = visit.groups.own.value;
  useAfterwards(visit);
  useGroupArrival(app);
  useChatSummons(app, panel);
  useDeckDrop(visit, () => (dialog.value = 'slides'));
  useLayoutEffect(() => {
    if (state === 'talking') panel.value = 'private';
    else if (state !== 'ended' && panel.value === 'private') panel.value = undefined;
  }, [state, panel]);
  // Another host may start what this one is being asked about.
  const begun = dialog.value === 'record' ? isRecorded(visit) : dialog.value === 'captions' && isCaptioned(visit);
  useLayoutEffect(() => {
    if (begun) dialog.value = undefined;
  }, [begun]);

  const closePanel = (): void => {
    document.getElementById(`open-${panel.value}`)?.focus();
    panel.value = undefined;
  };
  const closeDialog = (): void => {
    dialog.value = undefined;
  };
  return (
    <>
      <Bar app={app} panel={panel} dialog={dialog} />
      {panel.value === 'people' && <Directory app={app} onClose={closePanel} />}
      {rail && (!panel.value || panel.value === 'talk') && <Rail app={app} />}
      {!rail && panel.value === 'talk' && <TalkPanel app={app} onClose={closePanel} />}
      {panel.value === 'private' && talk && <PrivatePanel app={app} talk={talk} onClose={closePanel} />}
      {panel.value === 'group' && group && <GroupPanel key={group.id} app={app} group={group} onClose={closePanel} />}
      {panel.value === 'groups' &&
        (visit.may(runsHall) ? (
          <HostPanel app={app} onClose={closePanel} />
        ) : (
          <Chooser app={app} onClose={closePanel} />
        ))}
      {panel.value === 'rules' && visit.may(runsHall) && <RulesPanel visit={visit} hall={hall} onClose={closePanel} />}
      {dialog.value === 'settings' && <Settings app={app} onClose={closeDialog} />}
      {dialog.value === 'setup' && (
        <HallSetup
          hallId={hall.id}
          token={visit.secret ?? ''}
          news={hall}
          reports={visit.bandwidth}
          onClose={closeDialog}
        />
      )}
      {dialog.value === 'slides' && <SlidesDialog app={app} onClose={closeDialog} />}
      {dialog.value === 'slideWords' && <SlideWords slides={app.slides} onClose={closeDialog} />}
      {dialog.value === 'captions' && <CaptionsDialog visit={visit} onClose={closeDialog} />}
      {dialog.value === 'record' && <RecordDialog visit={visit} onClose={closeDialog} />}
      {dialog.value === 'leave' && (
        <Ask
          title={text.prompts.leave}
          advice={isRecorded(visit) ? text.attachments.record.leaving : text.prompts.leaveHint}
          verb={text.bar.leave}
          onConfirm={async () => visit.leave(text.door.left)}
          other={{ verb: text.prompts.end, onConfirm: () => visit.ask({ type: 'end' }) }}
          onClose={closeDialog}
        />
      )}
    </>
  );
}
