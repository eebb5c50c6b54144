package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// noAttributes, as a key, is for a file in which every edge has "{}".
const noAttributes = "{}"

// pickAttribute chooses among the attributes that NetworkX writes: {'weight': 3}.
func (c *roles) pickAttribute(o shard.Options, rows []Row) (warning string, err error) {
	if _, numbered := text.ParseCount(o.Weight); o.Weight != "" && !numbered {
		c.key = o.Weight
		return "", nil
	}
	for _, key := range CostNames {
		if slices.ContainsFunc(rows, func(r Row) bool { _, ok := Attribute(r.Field(c.weight), key); return ok }) {
			c.key = key
			return "", nil
		}
	}
	for _, attributes := range ValuesOf(rows, c.weight) {
		if attributes != "{}" {
			return "", fmt.Errorf("no usual cost among %s; name it with --weight, or give --weight none", text.Quote(attributes))
		}
	}
	c.key = noAttributes
	return "", nil
}

// Attribute returns the value of a key at the top level of a Python dict.
func Attribute(dict, key string) (value string, ok bool) {
	depth, start := 0, -1
	for i := 0; i < len(dict); i++ {
		switch c := dict[i]; {
		case c == '\'' || c == '"':
			open := i
			for i++; i < len(dict) && dict[i] != c; i++ {
				if dict[i] == '\\' {
					i++
				}
			}
			if depth == 1 && i+1 < len(dict) && dict[open+1:i] == key && dict[i+1] == ':' {
				start = i + 2
			}
		case start >= 0 && depth == 1 && (c == ',' || c == '}'):
			value = text.Trim(dict[start:i])
			if _, inner, wrapped := strings.Cut(value, "("); wrapped && strings.HasPrefix(value, "np.") {
				value = strings.TrimSuffix(inner, ")")
			}
			return strings.Trim(value, `'"`), true
		case c == '{' || c == '[' || c == '(':
			depth++
		case c == '}' || c == ']' || c == ')':
			depth--
		}
	}
	return "", false
}
