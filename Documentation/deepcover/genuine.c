// SPDX-License-Identifier: GPL-2.0-only
/* genuine DEVICE KEY_FILE: print the text in page 2, if the chip proves it. */
#include <errno.h>
#include <stdio.h>

#include <deepcover.h>

int main(int argc, char **argv)
{
	struct deepcover_error err = { .message = "usage: genuine DEVICE KEY_FILE" };
	char text[DEEPCOVER_PAGE_SIZE + 1] = "";
	struct deepcover_device *chip = NULL;
	struct deepcover_key *key = NULL;
	const unsigned int pages[] = { 2 };

	if (argc != 3 || deepcover_key_from_file(&key, argv[2], NULL, &err) ||
	    deepcover_open(&chip, argv[1], 0, &err) ||
	    deepcover_authenticate_pages(chip, key, pages, 1, text, DEEPCOVER_PAGE_SIZE, &err)) {
		fprintf(stderr, "%s\n", err.message);
		return err.code == -EKEYREJECTED ? 1 : 3;
	}

	printf("genuine: %s\n", text);
	deepcover_close(chip);
	deepcover_key_free(key);
	return 0;
}
