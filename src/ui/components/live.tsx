import { Box, measureElement, Text, type BoxProps, type DOMElement } from '../ink.js';
import {
  createContext,
  useContext,
  useEffect,
  useLayoutEffect,
  useRef,
  useState,
  useSyncExternalStore,
  type ReactNode,
} from 'react';
import { printable } from '../../support/text.js';
import type { ConsoleModel } from '../model.js';
import type { Paint, Painter } from '../terminal/painter.js';
import type { Colour, Line } from '../text.js';

export const ConsoleContext = createContext<{ model: ConsoleModel; painter?: Painter } | undefined>(
  undefined,
);

export function useConsole(): { model: ConsoleModel; painter?: Painter } {
  const context = useContext(ConsoleContext);
  if (!context) throw new Error('This component belongs inside <App>');
  return context;
}

interface LiveProps extends BoxProps {
  readonly paint: Paint;
  /** If set, what is under the box shows wherever its lines do not reach. */
  readonly transparent?: boolean;
}

/** Ink places this box, and `paint` fills it on every frame. */
export function Live({ paint, transparent = false, ...box }: LiveProps): ReactNode {
  const { painter } = useConsole();
  const node = useRef<DOMElement>(null);
  useLayoutEffect(() => {
    if (!painter || !node.current) return undefined;
    const region = { node: node.current, paint, opaque: !transparent };
    painter.regions.add(region);
    return () => void painter.regions.delete(region);
  });
  return (
    <Box ref={node} {...box}>
      {!painter && <ThroughInk paint={paint} measure={() => node.current && measureElement(node.current)} />}
    </Box>
  );
}

/** Without a painter, as in component tests and as the benchmark's peer, Ink draws the lines itself. */
function ThroughInk({
  paint,
  measure,
}: {
  paint: Paint;
  measure: () => { width: number; height: number } | null;
}): ReactNode {
  const { model } = useConsole();
  useSyncExternalStore(model.subscribe, () => model.version);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useEffect(() => {
    const measured = measure();
    if (measured && (measured.width !== size.width || measured.height !== size.height)) setSize(measured);
  });
  const lines = size.width > 0 ? paint(size).slice(0, size.height) : [];
  return (
    <Box position="absolute" flexDirection="column" width={size.width}>
      {lines.map((line, row) => (
        <Text key={row} wrap="truncate">
          {line.length === 0 ? ' ' : spans(line)}
        </Text>
      ))}
    </Box>
  );
}

function spans(line: Line): ReactNode {
  const named = (colour: Colour | number | undefined): string | undefined =>
    typeof colour === 'number' ? `ansi256(${colour})` : colour;
  return line.map((span, index) => {
    if (typeof span === 'string') return printable(span);
    const [text, { colour, background, bold, dim, inverse }] = span;
    return (
      <Text
        key={index}
        color={named(colour)}
        backgroundColor={named(background)}
        bold={bold}
        dimColor={dim}
        inverse={inverse}
      >
        {printable(text)}
      </Text>
    );
  });
}
