title: Tail latency under open-loop load
rate: [20k, 40k, 60k, 70k, 80k, 90k, 100k, 120k]
clients: 1000
sessionLength: geometric(16)
warmup: 100 ms
duration: 300 ms
series:
  stock: { server: nginx }
  isolated: { server: nginx-lwc }
