properties:
  experiments:
    type: object
    additionalProperties: false
    required: [log10_noise_variance, steps, noise_shape, reference_errors]
    properties:
      case: {$ref: "#/$defs/case"}
      log10_noise_variance:
        type: object
        additionalProperties: false
        required: [first, step]
        description: "a first exponent and its change, such as {first: 4, step: -1}"
        properties:
          first: {type: number, minimum: -30, maximum: 30, description: a number from -30 to 30}
          step: {type: number, minimum: -4, maximum: -0.01, description: a number from -4 to -0.01}
      steps: {type: integer, minimum: 3, maximum: 50, description: a whole number from 3 to 50}
      noise_shape: {type: number, minimum: 2, maximum: 1.0e+15, description: a number from 2 to 1e15}
      reference_errors:
        type: array
        minItems: 1
        maxItems: 3
        uniqueItems: true
        description: a list of 1 to 3 different relative errors
        items: {type: number, minimum: 1.0e-16, maximum: 1, description: a number from 1e-16 to 1}
