properties:
  evidence:
    type: object
    additionalProperties: false
    required: [replicates, samples, noise, lengths, noise_levels, windows, grid_points, pysindy, systems]
    properties:
      replicates: {type: integer, minimum: 1, maximum: 1000, description: "a whole number from 1 to 1,000"}
      samples: {$ref: "#/$defs/record_length"}
      noise: {$ref: "#/$defs/noise_share"}
      lengths:
        type: array
        minItems: 1
        maxItems: 10
        uniqueItems: true
        description: a list of 1 to 10 different numbers of samples
        items: {$ref: "#/$defs/record_length"}
      noise_levels:
        type: array
        minItems: 1
        maxItems: 10
        uniqueItems: true
        description: a list of 1 to 10 different noise levels
        items: {$ref: "#/$defs/noise_share"}
      windows:
        type: array
        minItems: 1
        maxItems: 50
        description: a list of 1 to 50 widths, in samples
        items:
          type: integer
          minimum: 5
          maximum: 10001
          not: {multipleOf: 2}
          description: "an odd number from 5 to 10,001"
      grid_points: {$ref: "#/$defs/grid_points"}
      pysindy:
        type: object
        additionalProperties: false
        required: [thresholds, models, weak_thresholds, weak_domains, weak_half_widths]
        properties:
          thresholds: {$ref: "#/$defs/grid_points"}
          models: {type: integer, minimum: 2, maximum: 1000, description: "a whole number from 2 to 1,000"}
          weak_thresholds: {$ref: "#/$defs/grid_points"}
          weak_domains: {type: integer, minimum: 10, maximum: 10000, description: "a whole number from 10 to 10,000"}
          weak_half_widths:
            type: array
            minItems: 1
            maxItems: 20
            description: a list of 1 to 20 half widths, in samples
            items: {type: integer, minimum: 2, description: "a whole number, 2 or more"}
      systems:
        type: object
        maxProperties: 20
        description: a mapping of up to 20 names to systems
        propertyNames:
          pattern: '^[a-z][a-z0-9_]{0,39}(?!\n)$'
          description: up to 40 lower-case letters, digits and underscores, starting with a letter
        additionalProperties:
          type: object
          additionalProperties: false
          required: [step, degree]
          description: a mapping with step and degree, and with equations and start if the system is new
          properties:
            title:
              type: string
              pattern: '^[^\x00-\x1f]{1,40}(?!\n)$'
              description: one line of up to 40 characters
            equations:
              type: object
              minProperties: 1
              maxProperties: 20
              description: "one equation for each of 1 to 20 states, such as {x: {v: 1}, v: {x: -4}}"
              propertyNames:
                pattern: '^(?!t$)[^\W\d_]\w{0,19}(?!\n)$'
                description: up to 20 letters, digits and underscores, starting with a letter, and not t
              additionalProperties:
                type: object
                maxProperties: 200
                description: "a mapping of terms to coefficients, such as {x: -4, x^2*v: 0.1}"
                additionalProperties: {type: number, description: "a coefficient, such as 0.5 or -8/3"}
            start:
              type: array
              description: a list with one number for each state
              items: {type: number, description: a number}
            step: {$ref: "#/$defs/positive"}
            degree: {type: integer, minimum: 1, maximum: 5, description: a whole number from 1 to 5}

$defs:
  record_length: {type: integer, minimum: 20, maximum: 20000, description: "a whole number from 20 to 20,000"}
  noise_share:
    type: number
    minimum: 1.0e-6
    maximum: 10
    description: a share of each state's standard deviation, from 1e-6 to 10
  grid_points: {type: integer, minimum: 2, maximum: 100, description: a whole number from 2 to 100}
