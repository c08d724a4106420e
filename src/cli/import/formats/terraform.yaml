# A state file of version 4, or the output of `terraform show -json`.
# State holds secrets, so only the attributes below are taken, and none that Terraform marks as sensitive.
name: terraform
let:
  checked: >-
    $exists(planned_values) ? $error("this is a plan; import the output of `terraform show -json` with no plan file")
    : $assert(version = 4 or $exists(format_version), "this is not Terraform state of version 4, as written since 0.12")
  # An address without its indexes, which is how a dependency names every instance of a resource.
  unindexed: function($address) { $replace($address, /\[\d+\]|\[".*?"\]/, "") }
  modules: >-
    ($within := function($module) { $append($module, $module.child_modules.$within($)) }; $within(values.root_module))
  shown: >-
    $modules.resources[mode = "managed" and $not($exists(deposed_key))].{
      "address": address, "type": type, "provider": provider_name, "values": values, "dependencies": depends_on,
      "sensitive": [$each(sensitive_values, function($marks, $name) { $marks = true ? $name })]
    }
  stored: >-
    resources[mode = "managed"].(
      $resource := $;
      instances[$not($exists(deposed))].{
        "address": $join([$resource.module, $resource.type, $resource.name], ".")
          & ($exists(index_key) ? $string([index_key])),
        "type": $resource.type,
        "provider": $match($resource.provider, /provider(?:\["|\.)([^"]+)/).groups[0],
        "values": attributes, "dependencies": dependencies, "sensitive": [sensitive_attributes.value]
      }
    )
nodes:
  - kind: CloudResource
    each: $append($shown, $stored)
    let:
      resource: $
      value: >-
        function($name) {
          $not($name in $resource.sensitive) ? $known($lookup($resource.values, $name)[$type($) = "string"][0])
        }
      # The id of a random string is the string itself.
      id: $not($contains(type, /^random_/)) ? $value("id")
    ref: $unindexed(address)
    key: key
    state:
      # Two configurations can use one address, so the key also has the id, or else the state's lineage.
      key: $join([address, $id ?? $root.lineage], " ")
      name: address
      type: type
      provider: provider
      resource_id: $id
      arn: $value("arn")
      region: $value("region") ?? $value("location")
      zone: $value("availability_zone") ?? $value("zone")
      instance_type: $value("instance_type") ?? $value("machine_type") ?? $value("instance_class")
    links:
      - via: Dependant:Dependency:DependedUpon:CloudResource
        to: dependencies.$unindexed($)[$not($contains(/^(module\.[^.]+\.)*data\./))]
        optional: true
