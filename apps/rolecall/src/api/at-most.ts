/** Waits for `work`, but never so long that a stuck peer holds up a stop. False if it gave up. */
export async function atMost(ms: number, work: Promise<unknown> | undefined): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<false>((resolve) => (timer = setTimeout(resolve, ms, false)));
  return Promise.race([Promise.resolve(work).then(() => true), late]).finally(() => clearTimeout(timer));
}
