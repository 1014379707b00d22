import { Box, useStdin } from '../ink.js';
import { useEffect, useMemo, useSyncExternalStore, type ReactNode } from 'react';
import { keyNames } from '../keys.js';
import type { ConsoleModel } from '../model.js';
import { ALARM_ROWS, footerRows, isAlarmed, paintAlarm, paintFooter } from '../panels/footer.js';
import { headerHeight, isRecording, paintHeader, paintRecordingHeader } from '../panels/header.js';
import { paintStrip } from '../panels/strip.js';
import { paintStudy } from '../panels/study.js';
import { paintTabs } from '../panels/tabs.js';
import type { Painter } from '../terminal/painter.js';
import { ConsoleContext, Live } from './live.js';
import { Panel } from './panel.js';

/** Under this size the console is a status strip. */
const SMALLEST = { width: 56, height: 15 };

function shapeOf(model: ConsoleModel): string {
  const { size, shown } = model;
  return [
    size.width,
    size.height,
    shown.title,
    isAlarmed(model),
    isRecording(model),
    footerRows(model),
    shown.shape?.(model),
  ].join('|');
}

export function App({ model, painter }: { model: ConsoleModel; painter?: Painter }): ReactNode {
  useSyncExternalStore(model.subscribe, () => shapeOf(model));
  const { stdin } = useStdin();
  useEffect(() => {
    const read = (text: string): void => keyNames(text).forEach((name) => model.press(name));
    stdin.setEncoding('utf8');
    stdin.on('data', read);
    return () => void stdin.off('data', read);
  }, [model, stdin]);
  const context = useMemo(() => ({ model, painter }), [model, painter]);
  const { width, height } = model.size;
  return (
    <ConsoleContext value={context}>
      <Box width={width} height={height} flexDirection="column">
        {width < SMALLEST.width || height < SMALLEST.height ? (
          <Live flexGrow={1} paint={(size) => paintStrip(model, size)} />
        ) : (
          <>
            <Live height={1} marginX={1} flexShrink={0} paint={(size) => paintTabs(model, size)} />
            {isRecording(model) ? (
              <Live
                height={headerHeight(model.size) + 2}
                flexShrink={0}
                paint={(size) => paintRecordingHeader(model, size)}
              />
            ) : (
              <Panel
                title={() => paintStudy(model, width - 6)}
                height={headerHeight(model.size) + 2}
                paint={(size) => paintHeader(model, size)}
              />
            )}
            <Box flexGrow={1} flexBasis={0} flexDirection="column" overflow="hidden">
              {model.shown.layout(model)}
            </Box>
            {isAlarmed(model) && (
              <Live
                height={ALARM_ROWS}
                marginX={1}
                flexShrink={0}
                paint={(size) => paintAlarm(model, size)}
              />
            )}
            <Live
              height={footerRows(model)}
              marginX={1}
              flexShrink={0}
              paint={(size) => paintFooter(model, size)}
            />
          </>
        )}
      </Box>
    </ConsoleContext>
  );
}
