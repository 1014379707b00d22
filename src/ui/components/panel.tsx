import { Box, type BoxProps } from 'ink';
import type { ReactNode } from 'react';
import type { Paint } from '../terminal/painter.js';
import { BOLD } from '../text.js';
import { Live, useConsole } from './live.js';

interface PanelProps extends BoxProps {
  readonly title?: string | (() => string);
  readonly paint: Paint;
}

/** A framed live region. With neither `width` nor `height` it takes its share of the room. */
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
          paint={() => [[[` ${typeof title === 'string' ? title : title()} `, BOLD]]]}
        />
      )}
      <Live flexGrow={1} marginX={1} paint={paint} />
    </Box>
  );
}
