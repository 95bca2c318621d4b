const TIMEOUT_MS = 30_000;

/** One person's cookies. Each request is sent once, and a status other than the expected one ends the story. */
export class Browser {
  private readonly cookies = new Map<string, string>();

  constructor(private readonly name: string) {}

  post<Answer>(action: string, status: number, url: string, body: object = {}): Promise<Answer> {
    return this.send('POST', action, status, url, body);
  }

  async send<Answer>(method: string, action: string, status: number, url: string, body?: object): Promise<Answer> {
    const response = await fetch(url, {
      method,
      headers: {
        ...(body && { 'content-type': 'application/json' }),
        origin: new URL(url).origin,
        cookie: [...this.cookies.values()].join('; '),
      },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    for (const line of response.headers.getSetCookie()) {
      this.cookies.set(line.replace(/=.*/, ''), line.replace(/;.*/, ''));
    }

    const text = await response.text();
    console.log(`  ${response.status}  ${this.name} ${action}`);
    if (response.status !== status) {
      throw new Error(`Expected ${status} when ${this.name} ${action}, but got ${response.status}: ${text}`);
    }
    return JSON.parse(text) as Answer;
  }
}
