package mem

import "github.com/cfpstream/cfpstream/internal/poison"

func init() { poison.On = true }
