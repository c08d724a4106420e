# The files of `ansible all -m setup --tree FOLDER`, or of a fact cache. Each is named after its host.
name: ansible
let:
  # Since Ansible 2.19 a cache holds its facts as text, in a file whose name has a prefix.
  facts: $json(__payload__) ?? ansible_facts ?? $
  file_name: >-
    $exists(__payload__) ? $replace($file, /^s\d+_/, "") : $file
  inventory_name: $lowercase($replace($file_name, /\.(json|ya?ml)(\.gz)?$/, ""))
  # Loopback, and the interfaces that come and go with containers and guests, are left out.
  transient: /^(lo\d*$|lo:|veth|cali|lxc[0-9a-f_]|vnet|tap|ifb|fw(br|ln|pr)|eni[0-9a-f]|azv|gke)/
  # These are kept, but many machines have the same addresses on them, so they identify nothing.
  virtual: /^(docker|br-[0-9a-f]{12}|virbr|lx[cd]br|cni|flannel|cilium|weave|kube-|nodelocal|podman|vboxnet|vmnet|vEthernet|dummy|tun|wg|vxlan|vrrp|idrac|usb)|:/
nodes:
  - kind: Host
    each: $facts
    let:
      # Windows lists its interfaces. Other systems list their names, and have a fact for each.
      all_interfaces: >-
        ansible_interfaces.($type($) = "string" ? $lookup($facts, "ansible_" & $replace($, /[-:]/, "_")) : $)
      interfaces: $all_interfaces[$not($contains(device ?? connection_name ?? "lo", $transient))]
      # A bridge with no real port, like those of containers, is as virtual as its ports.
      physical: >-
        $interfaces[$not($contains(device ?? connection_name, $virtual))]
          [$not(type = "bridge") or $exists(interfaces[$not($contains($, $transient))])]
    unreachable: >-
      $root.unreachable or $root.failed ? $split($string($root.msg ?? "the scan failed"), "\n")[0]
      : $not($exists(ansible_hostname)) ? "the file holds no facts"
    key: name
    state:
      # Every machine is its own localhost, so that name gives way to the one that the machine reports.
      name: >-
        $not($inventory_name in ["localhost", "127.0.0.1", "::1", "stdin"]) ? $inventory_name
        : $lowercase($known(ansible_hostname) ?? ansible_machine_id ?? $inventory_name)
      hostname: $known(ansible_hostname)
      fqdn: $fqdn(ansible_fqdn)
      os: $trim(ansible_distribution & " " & $known(ansible_distribution_version))
      os_type: ansible_system
      os_version: $known(ansible_distribution_version)
      os_arch: ansible_architecture
      kernel: ansible_kernel
      serial: $known(ansible_product_serial)
      uuid: $lowercase($known(ansible_product_uuid))
      uuid_key: $uuidKey(ansible_product_uuid)
      vendor: $known(ansible_system_vendor)
      model: $known(ansible_product_name)
      ram: ansible_memtotal_mb
      num_logical_processors: ansible_processor_vcpus
      virtual: $known(ansible_virtualization_role).($ = "guest")
      mac_addrs: $ownMacs($physical.[macaddress, perm_macaddress])
      # A secondary address, or one with no network around it, is usually a service's and moves between machines.
      ip_addrs: >-
        $ownAddresses([
          ansible_default_ipv4[interface in $physical.device].address,
          $physical.ipv4[$not(netmask = "255.255.255.255")][0].address,
          $physical.ipv6[$not($string(prefix) = "128")].address
        ])
    children:
      - via: DeviceWithInterface:DeviceInterface:InterfaceOfDevice:NetworkInterface
        each: $interfaces
        key: name
        state:
          name: device ?? connection_name
          mac_addr: $mac(macaddress)
          mtu: $number(mtu)
      - via: DeviceWithAddress:DeviceAddress:IPv4Address:IPAddress
        each: $addresses($interfaces.[ipv4, ipv4_secondaries].address)
        key: ip_addr
        state: { ip_addr: $, name: $ }
      - via: DeviceWithAddress:DeviceAddress:IPv6Address:IPAddress
        each: $ownAddresses($interfaces.ipv6.address)
        key: ip_addr
        state: { ip_addr: $, name: $ }
