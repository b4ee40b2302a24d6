title: A faster lwC switch, on 48 cores and 10 Gbit/s
machine: { cores: 48, link: 10 Gbit/s }
workers: 46
clients: 500
sessionLength: [1, 16, 256, inf]
series:
  stock: { server: nginx }
  isolated: { server: nginx-lwc }
  fast switch: { server: nginx-lwc, costs.lwcSwitch: 0.1 us }
