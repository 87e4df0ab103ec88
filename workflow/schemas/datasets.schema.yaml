# Besides `file`, each key of a data set is the `bdsi fit` flag of that name, with _ for -.
properties:
  datasets:
    type: object
    default: {}
    maxProperties: 1000
    description: a mapping of up to 1000 names to data sets
    propertyNames:
      pattern: '^[A-Za-z0-9][A-Za-z0-9_-]{0,79}(?!\n)$'
      description: a name for a folder, of up to 80 letters (A to Z), digits, _ and -
    additionalProperties: {$ref: "#/$defs/dataset"}
$defs:
  dataset:
    type: object
    additionalProperties: false
    required: [file]
    description: "a mapping such as {file: counts.csv, degree: 2}"
    properties:
      file: {type: string, minLength: 1, description: the path of a file of time series}
      time: {$ref: "#/$defs/fit_value"}
      dt: {type: number, exclusiveMinimum: 0, description: a number above 0}
      states: {$ref: "#/$defs/fit_values"}
      inputs: {$ref: "#/$defs/fit_values"}
      group: {$ref: "#/$defs/fit_values"}
      where: {$ref: "#/$defs/fit_values_by_name"}
      pivot: {$ref: "#/$defs/fit_value"}
      degree:
        type: [integer, string]
        minimum: 0
        pattern: "^none$"
        description: a whole number, 0 or more, or none
      terms: {$ref: "#/$defs/fit_values_by_name"}
      keep: {$ref: "#/$defs/fit_values_by_name"}
      structure: {$ref: "#/$defs/fit_values_by_name"}
      order: {enum: [1, 2]}
      noise: {$ref: "#/$defs/fit_values_by_name"}
      noise_model: {enum: [auto, additive, proportional]}
      simulate: {type: number, description: the time up to which to simulate}
      skip: {$ref: "#/$defs/fit_values"}
      missing: {$ref: "#/$defs/fit_values"}
      split: {$ref: "#/$defs/fit_switch"}
      sort: {$ref: "#/$defs/fit_switch"}
      average: {$ref: "#/$defs/fit_switch"}
      dates: {enum: [day-first, month-first]}
      time_format: {type: string, description: 'a format in quotes, such as "%d/%m/%y"'}
      time_unit: {enum: [seconds, minutes, hours, days, years]}
      decimal: {enum: [point, comma, ".", ","]}
      separator: {type: string, description: "comma, semicolon, tab, space, bar or one character"}
      header: {type: integer, minimum: 0, description: "the line of the names, or 0 for none"}
      sheet: {$ref: "#/$defs/fit_value"}
      encoding: {type: string, description: a name such as cp1250}
  fit_switch: {type: boolean, description: true or false}
  fit_value:
    type: [string, number]
    description: text or a number (in quotes, if YAML would read it as something else)
  fit_values:
    type: [string, number, array]
    items: {$ref: "#/$defs/fit_value"}
    description: text, a number or a list of them (in quotes, if YAML would read one otherwise)
  fit_values_by_name:
    type: [string, number, array, object]
    items: {$ref: "#/$defs/fit_value"}
    additionalProperties: {$ref: "#/$defs/fit_values"}
    description: text, a number, a list of them, or a mapping of names to such lists
