import { Locks } from "../../support/async.ts";

/** Work that runs one at a time per key. All who ask while it is under way share one further run. */
export class BackgroundTasks {
  private readonly locks = new Locks();
  private readonly waiting = new Map<string, Promise<void>>();
  private failure: unknown;

  isBusy(key: string): boolean {
    return this.locks.isHeld(key);
  }

  run(key: string, work: () => Promise<void>): Promise<void> {
    const turn =
      this.waiting.get(key) ??
      this.locks.hold(key, () => {
        this.waiting.delete(key);
        return work();
      });
    this.waiting.set(key, turn);
    return turn;
  }

  start(key: string, work: () => Promise<void>): void {
    this.run(key, work).catch((error: unknown) => {
      this.failure = error;
    });
  }

  /** Hands the last failure that nobody waited for to someone who can log it. */
  rethrow(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure;
  }
}
