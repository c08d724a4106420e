# The file of `nmap -oX FILE`.
name: nmap
# Several scans of one host add up their ports.
repeats: first
let:
  scan: nmaprun ?? $error("this is not the XML output of nmap")
  finished: $assert($not($scan.runstats.finished.exit = "error"), "the scan ended with an error")
  hosts: $scan.host[status.state = "up"]
  # A router that answers for other machines gives them all its own MAC address.
  hosts_by_mac: >-
    $hosts.address[addrtype = "mac"]{addr: $count(addr)}
nodes:
  - kind: Host
    each: $hosts
    let: &addresses
      ips: $addresses(address[addrtype != "mac"].addr)
      macs: $ownMacs(address[addrtype = "mac" and $lookup($hosts_by_mac, addr) = 1].addr)
      # A name from the command line may be an alias, so only the reverse lookup identifies.
      dns_name: $fqdn(hostnames.hostname[type = "PTR"].name)
    # A MAC address follows a machine whose IP address changes, but nmap sees it only on its own network.
    key: &key [[scanned_mac], [scanned_address]]
    state: &state
      name: $dns_name ?? $fqdn(hostnames.hostname.name) ?? $ips[0]
      hostname: $substringBefore($dns_name, ".")
      fqdn: $dns_name
      os: (os.osmatch[accuracy = "100"].name)[0]
      scanned_mac: $macs[0]
      scanned_address: $ips[0]
      mac_addrs: $macs
      ip_addrs: $ownAddresses($ips)
    children: &children
      - via: DeviceWithAddress:DeviceAddress:IPv4Address:IPAddress
        each: $ips[$contains(".")]
        key: ip_addr
        state: { ip_addr: $, name: $ }
      - via: DeviceWithAddress:DeviceAddress:IPv6Address:IPAddress
        each: $ips[$not($contains("."))]
        key: ip_addr
        state: { ip_addr: $, name: $ }
      - via: Host:HostedSoftware:RunningSoftware:SoftwareInstance
        each: ports.port[state.state = "open"]
        key: [protocol, port]
        state:
          name: (service.product ?? service.name ?? "unknown") & " on " & portid & "/" & protocol
          type: service.product
          version: service.version
          service: service.name
          protocol: protocol
          port: $number(portid)

  # nmap lists no ports for a host that met --host-timeout, so a sweep has to keep those that it had.
  - kind: Host
    each: $hosts[timedout = "true"]
    unreachable: '"the scan of its ports timed out"'
    let: *addresses
    key: *key
    state: *state
    children: *children
