import type { StageView } from '../../engine/control/stage-view.js';
import type { UpAxis } from '../../motion/ensemble/geometry.js';
import { Camera } from '../draw/camera.js';
import { DOTS_ACROSS, Sketch } from '../draw/sketch.js';
import { BOLD, DIM, fitted, type Line, type Size } from '../text.js';
import { paintNoMotion, seenCount } from './markers.js';
import { gridStep, ScenePainter, subjectsOf, type Shown } from './scene.js';

/** With fewer rows, its frame included, a picture beside other panels is a blur. */
export const MIN_PICTURE_ROWS = 12;

export class StagePicture {
  readonly camera = new Camera();
  readonly shown: Shown = {
    bones: true,
    floor: true,
    boxes: false,
    heads: false,
    polygon: false,
    labels: false,
    trails: false,
  };
  private readonly sketch = new Sketch();
  private up: UpAxis = 'z';
  private chosenUp: UpAxis | undefined;
  private fittedTo = '';

  turnOver(): void {
    this.chosenUp = this.up === 'z' ? 'y' : 'z';
  }

  title(stage: StageView | null | undefined): Line {
    const { camera, sketch } = this;
    if (!stage?.source || !camera.room) return [['Stage', BOLD]];
    const step = Number(gridStep(camera.room, sketch).toPrecision(1));
    const facts = [
      camera.viewName,
      Math.abs(camera.zoom - 1) > 0.01 && `${Number(camera.zoom.toPrecision(2))}×`,
      this.shown.bones && Boolean(stage.scene?.guessedBones?.length) && 'bones guessed',
      `${this.up.toUpperCase()} up`,
      this.shown.floor && `grid ${step} ${stage.units ?? ''}`.trimEnd(),
    ];
    return fitted(
      [
        [[stage.source + seenCount(stage), BOLD]],
        ...facts.map((fact): Line | false => fact !== false && [[fact, DIM]]),
      ],
      sketch.width / DOTS_ACROSS,
    );
  }

  paint(whole: StageView | null | undefined, size: Size): Line[] {
    const { camera, sketch } = this;
    if (!whole?.scene) return paintNoMotion(whole ? undefined : whole);
    const { scene } = whole;
    const hidden = new Set(scene.hidden);
    const markers = whole.markers.map((marker, at) =>
      hidden.has(at) ? { ...marker, position: null } : marker,
    );
    const stage = { ...whole, markers };
    this.up = this.chosenUp ?? scene.up;
    const subject = [stage.source, stage.units, this.up].join();
    if (subject !== this.fittedTo) camera.reset();
    this.fittedTo = subject;
    camera.hold(subjectsOf(stage, this.up));
    if (!camera.room) return [[['No marker is seen.', DIM]]];
    sketch.begin(size);
    new ScenePainter(sketch, camera, camera.room, this.up).draw(stage, scene, this.shown);
    return sketch.lines();
  }
}
