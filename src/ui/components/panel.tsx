import { Box, type BoxProps } from '../ink.js';
import type { ReactNode } from 'react';
import type { Paint } from '../terminal/painter.js';
import { BOLD, type Line, type Size } from '../text.js';
import { Live, useConsole } from './live.js';

interface PanelProps extends BoxProps {
  readonly title?: string | (() => string | Line);
  readonly paint: Paint;
}

export const PANEL_FRAME: Size = { width: 4, height: 2 };

function titleLine(title: string | Line): Line {
  const spans = typeof title === 'string' ? [[title, BOLD] as const] : title;
  return spans.length > 0 ? [' ', ...spans, ' '] : [];
}

/** A panel is a framed live region. With neither `width` nor `height` it takes its share of the room. */
export function Panel({ title, paint, ...box }: PanelProps): ReactNode {
  const { unicode } = useConsole().model.options.abilities;
  const size =
    box.width === undefined && box.height === undefined ? { flexGrow: 1, flexBasis: 0 } : { flexShrink: 0 };
  return (
    <Box borderStyle={unicode ? 'round' : 'classic'} borderDimColor flexDirection="column" {...size} {...box}>
      {title !== undefined && (
        <Live
          transparent
          marginTop={-1}
          height={1}
          flexShrink={0}
          paint={() => [titleLine(typeof title === 'string' ? title : title())]}
        />
      )}
      <Live flexGrow={1} marginX={1} paint={paint} />
    </Box>
  );
}
