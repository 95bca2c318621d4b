-- Sends the bodies in a file, one to a line, in turn, and, if told what a yes looks like, counts them.
local requests, sent, yes = {}, 0, nil
local threads = {}
allowed = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  wrk.method = 'POST'
  yes = args[2]
  -- Handing each response to Lua doubles wrk's own work, so a timed run checks only the status.
  if not yes then response = nil end
  for body in io.lines(args[1]) do
    table.insert(requests, wrk.format(nil, nil, nil, body))
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end

function response(_, _, body)
  local at = string.find(body, yes, 1, true)
  while at do
    allowed = allowed + 1
    at = string.find(body, yes, at + 1, true)
  end
end

function done(summary, latency)
  local e = summary.errors
  io.write(string.format('\n{"requests":%d,"micros":%d,"errors":%d,"allowed":%d,"p50":%d,"p99":%d}\n',
    summary.requests, summary.duration, e.connect + e.read + e.write + e.status + e.timeout,
    threads[1]:get('allowed'), latency:percentile(50), latency:percentile(99)))
end
