/* SPDX-License-Identifier: GPL-2.0 */
/* Short ways to fill json-c objects. With a NULL @key, the parent is an array. */
#ifndef COMMON_JSON_OUT_H
#define COMMON_JSON_OUT_H

#include <json-c/json.h>

#include "output.h"

struct json_object *put_object(struct json_object *parent, const char *key);
struct json_object *put_array(struct json_object *parent, const char *key);
/* A NULL @text is a null. */
void put_string(struct json_object *parent, const char *key, const char *text);
void put_number(struct json_object *parent, const char *key, u64 number);
void put_fraction(struct json_object *parent, const char *key, double number);
void put_bool(struct json_object *parent, const char *key, bool value);

/* Prints @root, and frees it. */
void print_json(struct json_object *root);

#endif
