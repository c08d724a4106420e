# The workbook that RVTools exports.
name: rvtools
sheets: [vInfo, vHost, vNetwork]
text: true
let:
  # "VM UUID" is vCenter's own id for a VM. What the guest sees is "SMBIOS UUID".
  id_of: function($row) { $row.vm_uuid ?? $row.vm }
  adapters: >-
    vNetwork{$id_of($): [$]}
  cluster_key: function($row) { $join([$row.vi_sdk_server, $row.datacenter, $row.cluster], "/") }
  # An amount that was saved as text has its thousands grouped, as in 4,096 or 4.096.
  whole: >-
    function($text) { $number($replace($text, /[.,'\s](?=\d{3}(\D|$))/, "")) }
nodes:
  - kind: Host
    each: vHost
    key: esx_name
    state:
      esx_name: host
      name: host
      fqdn: $fqdn(host)
      os: esx_version
      serial: $known(serial_number) ?? $known(service_tag)
      uuid: $lowercase($known(uuid))
      uuid_key: $uuidKey(uuid)
      vendor: $known(vendor)
      model: $known(model)
      ram: $whole(memory)
      virtual: false
      ip_addrs: $ownAddresses(host)
    links:
      - &cluster
        via: Member:Collection:Collection:Cluster
        each: $[cluster]
        key: key
        state:
          key: $cluster_key($)
          name: cluster
          datacenter: datacenter

  - kind: Host
    # Templates, and the placeholders of Site Recovery Manager, are not machines.
    each: vInfo[$not("true" in [$lowercase(template), $lowercase(srm_placeholder)])]
    let:
      # A VM that is off shows the name and address that it last had, which another may have by now.
      running: $[powerstate = "poweredOn"]
    key: vmware_id
    state:
      vmware_id: $id_of($)
      name: vm
      fqdn: $fqdn($running.dns_name)
      os: os_according_to_the_vmware_tools ?? os_according_to_the_configuration_file
      uuid: $lowercase($known(smbios_uuid))
      uuid_key: $uuidKey(smbios_uuid)
      ram: $whole(memory)
      num_logical_processors: $number(cpus)
      virtual: true
      power_state: powerstate
      mac_addrs: $ownMacs($lookup($adapters, $id_of($) ?? "").mac_address)
      ip_addrs: $ownAddresses($running.primary_ip_address)
    links:
      - via: ContainedHost:HostContainment:HostContainer:Host
        each: $[host]
        key: esx_name
        state:
          esx_name: host
          name: host
        links:
          - *cluster
