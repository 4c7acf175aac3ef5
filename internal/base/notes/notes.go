// Package notes collects sentences for the user, each once.
package notes

import (
	"fmt"
	"slices"
)

// Add appends to list those of texts that it lacks.
func Add(list *[]string, texts ...string) {
	for _, text := range texts {
		if !slices.Contains(*list, text) {
			*list = append(*list, text)
		}
	}
}

// Addf is Add for one formatted sentence.
func Addf(list *[]string, format string, args ...any) { Add(list, fmt.Sprintf(format, args...)) }
