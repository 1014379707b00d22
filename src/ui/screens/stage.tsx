import { Box } from '../ink.js';
import { Panel } from '../components/panel.js';
import { VIEWS, type Camera } from '../draw/camera.js';
import type { Binding, ConsoleModel, Screen } from '../model.js';
import { paintEnsemble } from '../panels/ensemble.js';
import type { Shown } from '../panels/scene.js';
import { StagePicture } from '../panels/stage-picture.js';
import { NEXT_SOURCE } from './next-source.js';

/** One press of a key turns by these degrees, zooms by this factor, or pans by this share of the view. */
const [TURN, ZOOM, PAN] = [10, Math.SQRT2, 0.15];
/** From the first width the measures have room beside the stage, and from the second all of them have. */
const [WITH_MEASURES, WITH_ALL_MEASURES] = [76, 130];

const ACROSS: Record<string, number> = { left: -1, h: -1, right: 1, l: 1 };
const UPWARDS: Record<string, number> = { down: -1, j: -1, up: 1, k: 1 };
const VIEW_KEYS: Record<string, keyof typeof VIEWS> = { T: 'top', F: 'front', S: 'side', V: 'angled' };

function cameraBindings(camera: Camera): Binding[] {
  const way = (key: string, size: number): [number, number] => {
    const plain = key.toLowerCase();
    return [size * (ACROSS[plain] ?? 0), size * (UPWARDS[plain] ?? 0)];
  };
  return [
    {
      keys: ['left', 'right', 'up', 'down', 'h', 'l', 'k', 'j'],
      help: 'Orbit',
      hint: 'orbit',
      hintKeys: '←↑↓→',
      run: (_, key) => camera.orbit(...way(key, TURN)),
    },
    {
      keys: ['+', '-', '='],
      help: 'Zoom in or out',
      hint: 'zoom',
      hintKeys: '+ -',
      run: (_, key) => camera.magnify(key === '-' ? 1 / ZOOM : ZOOM),
    },
    {
      keys: ['H', 'L', 'K', 'J'],
      help: 'Pan left, right, up or down',
      run: (_, key) => camera.pan(...way(key, PAN)),
    },
    { keys: ['f'], help: 'Fit the view to the markers', hint: 'fit', run: () => camera.reset() },
    {
      keys: Object.keys(VIEW_KEYS),
      help: 'Look from the top, front or side, or at an angle',
      hint: 'views',
      hintKeys: 'T F S V',
      run: (_, key) => Object.assign(camera, VIEWS[VIEW_KEYS[key]!]),
    },
  ];
}

/** An engine of version 0.1 refuses the whole of a snapshot that asks for trails. */
const knowsTrails = ({ snapshot }: ConsoleModel): boolean => snapshot.stage?.scene?.hidden !== undefined;

const cannotTrail = (model: ConsoleModel): string | false =>
  model.snapshot.stage?.scene !== undefined &&
  !knowsTrails(model) &&
  'This engine is too old to give trails.';

export function stageScreen(): Screen {
  const picture = new StagePicture();
  const { camera, shown } = picture;
  let measured = true;
  const hasMeasures = ({ size }: ConsoleModel): boolean => measured && size.width >= WITH_MEASURES;
  const toggle = (key: string, what: keyof Shown, help: string, hint?: string): Binding => ({
    keys: [key],
    help: `Show or hide ${help}`,
    hint,
    run: () => (shown[what] = !shown[what]),
  });

  return {
    key: '3',
    title: 'Stage',
    bindings: [
      ...cameraBindings(camera),
      toggle('b', 'boxes', "each performer's bounding box", 'boxes'),
      toggle('o', 'heads', 'the heads, their directions and the ear', 'heads'),
      toggle('p', 'polygon', 'the polygon that joins the heads', 'polygon'),
      toggle('w', 'bones', 'the bones'),
      {
        ...toggle('x', 'trails', 'the last second of the hands, feet and other ends', 'trails'),
        unavailable: cannotTrail,
      },
      toggle('g', 'floor', 'the floor grid and the axes'),
      toggle('t', 'labels', "the markers' labels", 'labels'),
      { keys: ['e'], help: 'Show or hide the measures', hint: 'measures', run: () => (measured = !measured) },
      {
        keys: ['u'],
        help: 'Draw it with the other axis up, Y or Z',
        run: () => picture.turnOver(),
      },
      NEXT_SOURCE,
    ],
    shape: (model) => String(hasMeasures(model)),
    query: (model) => ({
      stage: {
        source: model.source,
        scene: true,
        trails: (shown.trails && knowsTrails(model)) || undefined,
        measures: hasMeasures(model),
      },
    }),
    layout: (model) => (
      <Box flexGrow={1}>
        <Panel
          title={() => picture.title(model.snapshot.stage)}
          paint={(size) => picture.paint(model.snapshot.stage, size)}
        />
        {hasMeasures(model) && (
          <Panel
            title="Ensemble"
            width={model.size.width >= WITH_ALL_MEASURES ? 48 : 32}
            paint={(size) => {
              const { scene, measures } = model.snapshot.stage ?? {};
              return scene && measures ? paintEnsemble(scene, measures, size) : [];
            }}
          />
        )}
      </Box>
    ),
  };
}
