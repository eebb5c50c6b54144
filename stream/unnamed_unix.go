//go:build !windows

package stream

import (
	"errors"
	"os"
)

// createUnnamed returns a file that lasts only as long as it is open.
func createUnnamed(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "cfpstream-spool-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
