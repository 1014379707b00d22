import { Box } from 'ink';
import type { UpAxis } from '../../motion/ensemble/geometry.js';
import { Panel } from '../components/panel.js';
import { Camera, VIEWS } from '../draw/camera.js';
import { Sketch } from '../draw/sketch.js';
import type { ConsoleModel } from '../model.js';
import { paintEnsemble } from '../panels/ensemble.js';
import { paintNoMotion, seenCount } from '../panels/markers.js';
import { gridStep, ScenePainter, subjectsOf, type Shown } from '../panels/scene.js';
import type { Binding, Screen } from '../screen.js';
import { NEXT_SOURCE } from '../source.js';
import { BOLD, DIM, fitted, type Line, type Size } from '../text.js';

/** Degrees, a factor, and a share of the view, for one press of a key. */
const [TURN, ZOOM, PAN] = [10, Math.SQRT2, 0.15];
/** Columns from which the measures have room beside the stage, and from which all of them have. */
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
      help: 'Look from the top, the front or the side, or at an angle',
      hint: 'views',
      hintKeys: 'T F S V',
      run: (_, key) => Object.assign(camera, VIEWS[VIEW_KEYS[key]!]),
    },
  ];
}

export function stageScreen(): Screen {
  const camera = new Camera();
  const sketch = new Sketch();
  const shown: Shown = {
    bones: true,
    floor: true,
    boxes: false,
    heads: false,
    polygon: false,
    labels: false,
  };
  let measured = true;
  let chosenUp: UpAxis | undefined;
  let fittedTo = '';
  const upOf = ({ snapshot }: ConsoleModel): UpAxis => chosenUp ?? snapshot.stage?.scene?.up ?? 'z';
  const hasMeasures = ({ size }: ConsoleModel): boolean => measured && size.width >= WITH_MEASURES;
  const toggle = (key: string, what: keyof Shown, help: string, hint?: string): Binding => ({
    keys: [key],
    help: `Show or hide ${help}`,
    hint,
    run: () => (shown[what] = !shown[what]),
  });

  const title = (model: ConsoleModel): Line => {
    const { stage } = model.snapshot;
    if (!stage?.source) return [['Stage', BOLD]];
    const grid =
      camera.room &&
      shown.floor &&
      `grid ${Number(gridStep(camera.room, sketch).toPrecision(1))} ${stage.units ?? ''}`;
    const zoom = Math.abs(camera.zoom - 1) > 0.01 && `${Number(camera.zoom.toPrecision(2))}×`;
    const facts = [camera.viewName, zoom, `${upOf(model).toUpperCase()} up`, grid];
    return fitted(
      [
        [[stage.source + seenCount(stage), BOLD]],
        ...facts.map((fact): Line | false => !!fact && [[fact.trimEnd(), DIM]]),
      ],
      sketch.width / 2,
    );
  };

  const paintStage = (model: ConsoleModel, size: Size): Line[] => {
    const { stage } = model.snapshot;
    if (!stage?.scene) return paintNoMotion(stage ? undefined : stage);
    const up = upOf(model);
    const subject = [stage.source, stage.units, up].join();
    if (subject !== fittedTo) camera.reset();
    fittedTo = subject;
    camera.hold(subjectsOf(stage, up));
    sketch.begin(size);
    if (!camera.room) return [[['No marker is seen.', DIM]]];
    new ScenePainter(sketch, camera, camera.room, up).draw(stage, stage.scene, shown);
    return sketch.lines();
  };

  return {
    key: '3',
    title: 'Stage',
    bindings: [
      ...cameraBindings(camera),
      toggle('b', 'boxes', "each performer's bounding box", 'boxes'),
      toggle('o', 'heads', "each head's barycentre and direction, and the ear", 'heads'),
      toggle('p', 'polygon', 'the polygon that joins the heads', 'polygon'),
      toggle('w', 'bones', 'the bones'),
      toggle('g', 'floor', 'the floor grid and the axes'),
      toggle('t', 'labels', "the markers' labels", 'labels'),
      { keys: ['e'], help: 'Show or hide the measures', hint: 'measures', run: () => (measured = !measured) },
      {
        keys: ['u'],
        help: 'Draw it with the other axis up, Y or Z',
        run: (model) => (chosenUp = upOf(model) === 'z' ? 'y' : 'z'),
      },
      NEXT_SOURCE,
    ],
    shape: (model) => String(hasMeasures(model)),
    query: (model) => ({ stage: { source: model.source, scene: true, measures: hasMeasures(model) } }),
    layout: (model) => (
      <Box flexGrow={1}>
        <Panel title={() => title(model)} paint={(size) => paintStage(model, size)} />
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
