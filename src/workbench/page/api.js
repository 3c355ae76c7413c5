// Requests to the server. Aborting one ends its search there.

/** @typedef {import("./protocol.js").Diagnostic} Diagnostic */

export class Refusal extends Error {
  /**
   * @param {number} status 0 if the server did not answer
   * @param {Diagnostic[]} diagnostics
   */
  constructor(status, diagnostics) {
    super(diagnostics[0]?.message);
    this.status = status;
    this.diagnostics = diagnostics;
  }
}

/**
 * Any error of a request, as a refusal.
 * @param {unknown} error
 */
export function refusal(error) {
  if (error instanceof Refusal) return error;
  return new Refusal(0, [{ isError: true, message: "the server does not answer", labels: [], hints: [] }]);
}

/**
 * @param {string} name
 * @param {object} body
 * @param {AbortSignal} [signal]
 */
export async function post(name, body, signal) {
  const headers = { "Content-Type": "application/json" };
  // Half a surrogate pair is no text that the server could read.
  const text = JSON.stringify(body, (_, value) => (typeof value === "string" ? value.toWellFormed() : value));
  const response = await fetch(`/api/${name}`, { method: "POST", headers, body: text, signal });
  if (!response.ok) throw new Refusal(response.status, (await response.json()).diagnostics);
  return response;
}

/**
 * @param {string} name
 * @param {object} body
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function call(name, body, signal) {
  return (await post(name, body, signal)).json();
}

/**
 * The values of a response that has one a line, as they arrive.
 * @param {string} name
 * @param {object} body
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<any>}
 */
export async function* stream(name, body, signal) {
  const reader = (await post(name, body, signal)).body?.pipeThrough(new TextDecoderStream()).getReader();
  let [unfinished, rested] = ["", performance.now()];
  for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      // Lines that are there already would keep keys and painting waiting.
      if (performance.now() - rested > 30) rested = await new Promise((resolve) => setTimeout(() => resolve(performance.now())));
      signal.throwIfAborted();
      yield JSON.parse(line);
    }
  }
}

/** Requests of which only the newest matters. */
export class Latest {
  #controller = new AbortController();

  /** Aborts the request under way, and returns the signal for the next. */
  renew() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }

  /**
   * Gives the result or the refusal, or nothing if a newer request has taken over.
   * @param {string} name
   * @param {object} body
   */
  async call(name, body) {
    const signal = this.renew();
    const result = await call(name, body, signal).catch(refusal);
    return signal.aborted ? undefined : result;
  }
}
