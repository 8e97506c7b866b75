// SPDX-License-Identifier: GPL-2.0
#include "json-out.h"

static struct json_object *put(struct json_object *parent, const char *key,
			       struct json_object *value)
{
	if (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value))
		must(NULL);
	return value;
}

struct json_object *put_object(struct json_object *parent, const char *key)
{
	return put(parent, key, must(json_object_new_object()));
}

struct json_object *put_array(struct json_object *parent, const char *key)
{
	return put(parent, key, must(json_object_new_array()));
}

/* Names are bytes, and JSON takes only UTF-8. */
void put_string(struct json_object *parent, const char *key, const char *text)
{
	char *plain __autofree = text ? plain_text(text) : NULL;

	put(parent, key, plain ? must(json_object_new_string(plain)) : NULL);
}

void put_number(struct json_object *parent, const char *key, u64 number)
{
	put(parent, key, must(json_object_new_uint64(number)));
}

void put_fraction(struct json_object *parent, const char *key, double number)
{
	char *text __autofree = text_of("%.6g", number);

	put(parent, key, must(json_object_new_double_s(number, text)));
}

void put_bool(struct json_object *parent, const char *key, bool value)
{
	put(parent, key, must(json_object_new_boolean(value)));
}

void print_json(struct json_object *root)
{
	puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_PRETTY |
					    JSON_C_TO_STRING_SPACED |
					    JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
}
