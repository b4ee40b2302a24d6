title: Tail latency under open-loop load
rate: [20k, 30k, 40k, 50k, 60k, 70k, 80k, 90k, 100k]
clients: 250
sessionLength: geometric(16)
warmup: 50 ms
duration: 200 ms
series:
  stock: { server: apache-prefork }
  isolated: { server: apache-lwc }
